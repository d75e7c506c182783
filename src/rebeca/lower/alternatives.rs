//! Conditionals, choices and ranges: several values, of which one is selected.
//!
//! Only the selected one is evaluated. Where none has side effects the result is one expression. Otherwise each
//! alternative runs under an `if`, and leaves its value in a temporary.

use super::body::Pending;
use super::types::{Ty, Typed};
use super::{Lowered, Lowerer, Reported};
use crate::model::{Expr, LocalId, Place, Root, Scalar, Stmt, StmtKind};
use crate::rebeca::ast;
use crate::source::Span;

/// A choice among more values than this, not all constant, is lowered to statements.
const LONGEST_CONDITIONAL: usize = 8;

struct Alternative {
    /// What runs first, if this one is selected.
    block: Vec<Stmt>,
    value: Expr,
}

impl Alternative {
    fn storing_in(mut self, result: LocalId, span: Span) -> Vec<Stmt> {
        self.block.push(Stmt::set(result, self.value, span));
        self.block
    }
}

/// Alternatives that have been converted to the type that they share.
struct Alternatives {
    each: Vec<Alternative>,
    ty: Ty,
    in_java: Option<Scalar>,
}

pub fn is_picked(pick: LocalId, index: usize) -> Expr {
    Expr::local(pick).equals(Expr::int(index as i64))
}

impl Lowerer<'_> {
    fn alternatives(&mut self, written: &[ast::Expr], span: Span) -> Lowered<Alternatives> {
        let values = written.iter().map(|it| self.pending(|this| this.value(it))).collect::<Lowered<Vec<_>>>()?;
        let Some((_, first)) = values.first() else {
            let hint = "list the values, as in `?(1, 2)`";
            return Err(self.error(span, "a choice needs something to choose from", hint));
        };
        let mut ty = first.ty.clone();
        for ((_, value), written) in values.iter().zip(written) {
            ty = self.common(&ty, &value.ty, written.span)?;
        }
        let in_java = self.java_type_of_alternatives(&values, written);
        let convert = |(mut block, value): Pending| {
            let (more, converted) = self.capture(|this| this.cast(value, &ty, span));
            block.extend(more);
            Ok(Alternative { block, value: converted? })
        };
        let each = values.into_iter().map(convert).collect::<Lowered<_>>()?;
        Ok(Alternatives { each, ty, in_java })
    }

    pub fn conditional(&mut self, parts: &[ast::Expr; 3], span: Span) -> Lowered<Typed> {
        let test = self.condition(&parts[0])?;
        let Alternatives { each, ty, in_java } = self.alternatives(&parts[1..], span)?;
        let [then, otherwise] = <[_; 2]>::try_from(each).map_err(|_| Reported)?;
        // An array is only ever read from a place, so it cannot be the value of a conditional expression.
        let is_expression = ty.dims.is_empty() || test.constant().is_some();
        if is_expression && then.block.is_empty() && otherwise.block.is_empty() {
            return Ok(Typed { expr: test.conditional(then.value, otherwise.value), ty, in_java });
        }
        let result = self.temporary("value", &ty, span)?;
        self.emit(StmtKind::If(test, then.storing_in(result, span), otherwise.storing_in(result, span)), span);
        Ok(Typed { expr: Expr::local(result), ty, in_java })
    }

    pub fn choice(&mut self, written: &[ast::Expr], span: Span) -> Lowered<Typed> {
        self.choice_among(written, &vec![true; written.len()], span)
    }

    /// An alternative that cannot be chosen is checked like the others, and then left out.
    pub fn choice_among(&mut self, written: &[ast::Expr], is_possible: &[bool], span: Span) -> Lowered<Typed> {
        let Alternatives { each, ty, in_java } = self.alternatives(written, span)?;
        let possible = each.into_iter().zip(written).zip(is_possible).filter(|(_, is_possible)| **is_possible);
        let (each, spans): (Vec<_>, _) =
            possible.map(|((alternative, written), _)| (alternative, written.span)).unzip();
        let pick = self.temporary("pick", &Scalar::Int.into(), span)?;
        self.emit(StmtKind::Choose(pick, spans), span);
        if let Some(expr) = self.picked_value(pick, &each, &ty, span)? {
            return Ok(Typed { expr, ty, in_java });
        }
        let result = self.temporary("chosen", &ty, span)?;
        self.emit(StmtKind::Clear(result), span);
        for (index, alternative) in each.into_iter().enumerate() {
            self.emit(StmtKind::If(is_picked(pick, index), alternative.storing_in(result, span), Vec::new()), span);
        }
        Ok(Typed { expr: Expr::local(result), ty, in_java })
    }

    /// Any whole number from one value to the other.
    pub fn range(&mut self, low: &ast::Expr, high: &ast::Expr, span: Span) -> Lowered<Typed> {
        let mut end = |written: &ast::Expr| {
            self.pending(|this| {
                let value = this.value(written)?;
                if value.ty.plain().is_some_and(Scalar::is_real) {
                    let hint = "choose a smaller unit of time, so that both ends are whole";
                    return Err(this.error(written.span, "a range has whole numbers only", hint));
                }
                Ok(Typed::new(this.coerce(value, &Scalar::Int.into(), written.span)?, Scalar::Int))
            })
        };
        let (low, high) = (end(low)?, end(high)?);
        let [low, high] = self.both_in_order(low, high, span)?.map(|end| end.expr);
        if let Some((low, high)) = low.constant().zip(high.constant()).filter(|(low, high)| low > high) {
            return Err(self.error(span, format!("the range {low}..{high} is empty"), "put the smaller end first"));
        }
        let chosen = self.temporary("chosen", &Scalar::Int.into(), span)?;
        self.emit(StmtKind::Range(chosen, Box::new([low, high])), span);
        Ok(Typed::new(Expr::local(chosen), Scalar::Int))
    }

    /// The picked alternative as one expression, if it can be: a cell of a table, or a short chain of conditionals.
    fn picked_value(&mut self, pick: LocalId, each: &[Alternative], ty: &Ty, span: Span) -> Lowered<Option<Expr>> {
        if !ty.dims.is_empty() || each.iter().any(|alternative| !alternative.block.is_empty()) {
            return Ok(None);
        }
        if let Some(cells) = each.iter().map(|alternative| alternative.value.constant()).collect() {
            let table = self.table("choice", &Ty { base: ty.base, dims: vec![each.len()] }, cells, span)?;
            let values = each.iter().map(|alternative| alternative.value.clone()).enumerate();
            self.model.tables[table.0].spellings = values.filter(|(_, it)| matches!(it, Expr::Named(..))).collect();
            return Ok(Some(Expr::Read(Place { root: Root::Table(table), indices: vec![Expr::local(pick)] })));
        }
        let Some((last, rest)) = each.split_last().filter(|_| each.len() <= LONGEST_CONDITIONAL) else {
            return Ok(None);
        };
        let chain =
            |otherwise, (index, it): (_, &Alternative)| is_picked(pick, index).conditional(it.value.clone(), otherwise);
        Ok(Some(rest.iter().enumerate().rfold(last.value.clone(), chain)))
    }
}
