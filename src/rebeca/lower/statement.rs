//! Statements. `break` and `continue` set a flag, and what they would skip tests it.

use std::collections::{BTreeSet, HashMap};

use super::body::Breakable;
use super::types::Typed;
use super::{Lowered, Lowerer, Reported};
use crate::model::{Expr, LocalId, Role, Scalar, Stmt, StmtKind};
use crate::rebeca::ast::{self, StmtKind as Written};
use crate::source::Span;

/// The flags that a statement may leave set.
type Exits = BTreeSet<LocalId>;

/// A chain of `else if` starts afresh after so many cases, to keep the tree shallow.
const LONGEST_CHAIN: usize = 32;

fn none_of(flags: impl IntoIterator<Item = LocalId>) -> Expr {
    Expr::all(flags.into_iter().map(|flag| Expr::local(flag).negated()).collect())
}

fn branch(test: Expr, then: Vec<Stmt>, otherwise: Vec<Stmt>, span: Span) -> Vec<Stmt> {
    match test.constant() {
        Some(0) => otherwise,
        Some(_) => then,
        None => vec![Stmt::new(StmtKind::If(test, then, otherwise), span)],
    }
}

/// Whether the end of these statements is never reached.
fn leaves(block: &[ast::Stmt]) -> bool {
    block.last().is_some_and(|last| match &last.kind {
        Written::Block(inner) => leaves(inner),
        other => matches!(other, Written::Break | Written::Continue | Written::Return(_)),
    })
}

impl<'a> Lowerer<'a> {
    pub fn block(&mut self, block: &'a [ast::Stmt]) -> Exits {
        let (mut exits, mut rest) = (Exits::new(), block.iter());
        while let Some(first) = rest.as_slice().first() {
            // Statements up to and including the next one that may leave share a test.
            let (run, more) = self.capture(|this| {
                rest.by_ref().map(|stmt| this.statement(stmt).unwrap_or_default()).find(|exits| !exits.is_empty())
            });
            self.body.block.extend(branch(none_of(exits.iter().copied()), run, Vec::new(), first.span));
            exits.extend(more.into_iter().flatten());
        }
        exits
    }

    fn inner(&mut self, stmt: &'a ast::Stmt) -> (Vec<Stmt>, Exits) {
        self.capture(|this| this.scoped(|this| this.statement(stmt).unwrap_or_default()))
    }

    fn statement(&mut self, stmt: &'a ast::Stmt) -> Lowered<Exits> {
        self.charge(1, stmt.span)?;
        let outer = (std::mem::take(&mut self.body.doubtful_casts), std::mem::take(&mut self.body.has_fraction));
        let exits = self.statement_kind(&stmt.kind, stmt.span);
        let (casts, has_fraction) = (std::mem::replace(&mut self.body.doubtful_casts, outer.0), self.body.has_fraction);
        self.body.has_fraction = outer.1;
        casts.into_iter().filter(|_| has_fraction).for_each(|span| self.warn_of_cast(span));
        exits
    }

    fn statement_kind(&mut self, kind: &'a Written, span: Span) -> Lowered<Exits> {
        match kind {
            Written::Annotated(annotations, stmt) if self.is_kept(annotations, &[]) => return self.statement(stmt),
            Written::Annotated(..) => {}
            Written::Declare(declarations) => {
                declarations.iter().for_each(|declaration| _ = self.local_variable(declaration))
            }
            Written::Expr(expr) => self.effect(expr)?,
            Written::Block(block) => return Ok(self.scoped(|this| this.block(block))),
            Written::If(test, then, otherwise) => {
                let condition = self.condition(test);
                let (then, mut exits) = self.inner(then);
                let (otherwise, more) = otherwise.as_ref().map(|otherwise| self.inner(otherwise)).unwrap_or_default();
                exits.extend(more);
                self.body.block.extend(branch(condition?, then, otherwise, test.span));
                return Ok(exits);
            }
            Written::Loop { start, condition, step, body } => {
                self.scoped(|this| this.repeat(start, condition.as_ref(), step, body, span))?;
            }
            Written::Switch(value, cases) => return self.scoped(|this| this.switch(value, cases)),
            Written::Break | Written::Continue => return self.jump(matches!(kind, Written::Break), span),
            Written::Return(value) => self.give(value.as_ref(), span)?,
        }
        Ok(Exits::new())
    }

    fn local_variable(&mut self, ast::Declaration { ty, name, initial }: &'a ast::Declaration) -> Lowered<()> {
        let ty = self.variable_type(ty);
        let value = initial.as_ref().map(|initial| self.value_as(initial, &ty));
        let local = self.declare(name, &ty, Role::Local)?;
        match value {
            Some(value) => self.set(local, value?, name.span),
            None => self.emit(StmtKind::Clear(local), name.span),
        }
        Ok(())
    }

    fn give(&mut self, value: Option<&ast::Expr>, span: Span) -> Lowered<()> {
        match (value, self.body.result) {
            (Some(value), Some(result)) => {
                let value = self.value_as(value, &self.body.types[result.0].clone())?;
                self.set(result, value, span);
            }
            (Some(value), None) => return Err(self.error(value.span, "this routine has no result", "write `return;`")),
            (None, Some(_)) => return Err(self.error(span, "this method has a result", "write `return value;`")),
            (None, None) => {}
        }
        self.emit(StmtKind::Return, span);
        Ok(())
    }

    fn jump(&mut self, is_break: bool, span: Span) -> Lowered<Exits> {
        let Some(at) = self.body.breakables.iter().rposition(|target| is_break || target.is_loop) else {
            return Err(self.error(span, "there is no loop here to leave", "use `return;` to leave the routine"));
        };
        let Breakable { broken, continued, .. } = self.body.breakables[at];
        let (known, name) = if is_break { (broken, "broken") } else { (continued, "continued") };
        let flag = known.map_or_else(|| self.temporary(name, &Scalar::Bool.into(), span), Ok)?;
        let target = &mut self.body.breakables[at];
        *(if is_break { &mut target.broken } else { &mut target.continued }) = Some(flag);
        self.set(flag, Expr::bool(true), span);
        Ok(Exits::from([flag]))
    }

    fn breakable<T>(&mut self, is_loop: bool, lower: impl FnOnce(&mut Self) -> T) -> Lowered<(T, Breakable)> {
        self.body.breakables.push(Breakable { is_loop, broken: None, continued: None });
        let value = lower(self);
        Ok((value, self.body.breakables.pop().ok_or(Reported)?))
    }

    fn repeat(
        &mut self,
        start: &'a [ast::Stmt],
        condition: Option<&ast::Expr>,
        step: &'a [ast::Stmt],
        body: &'a ast::Stmt,
        span: Span,
    ) -> Lowered<()> {
        self.block(start);
        let (before_test, test) = self.capture(|this| condition.map_or(Ok(Expr::bool(true)), |it| this.condition(it)));
        let ((mut body, _), Breakable { broken, continued, .. }) = self.breakable(true, |this| this.inner(body))?;
        let (mut step, _) = self.capture(|this| this.block(step));
        step.extend(before_test.clone());
        body.splice(..0, continued.map(|flag| Stmt::set(flag, Expr::bool(false), span)));
        if !step.is_empty() {
            body.extend(branch(none_of(broken), step, Vec::new(), span));
        }
        self.body
            .block
            .extend(broken.map(|flag| Stmt::set(flag, Expr::bool(false), span)).into_iter().chain(before_test));
        self.emit(
            StmtKind::While(none_of(broken).and(test?), body),
            condition.map_or(span, |condition| condition.span),
        );
        Ok(())
    }

    /// For each case, whether the value selects it.
    fn case_tests(&mut self, value: &ast::Expr, cases: &[&ast::Case]) -> Lowered<Vec<Expr>> {
        let selected = Typed::new(self.whole(value)?, Scalar::Int);
        let selected = self.frozen(selected, value.span)?.expr;
        let (mut seen, mut tests, mut default) = (HashMap::new(), Vec::new(), None);
        for (index, case) in cases.iter().enumerate() {
            let mut own = Vec::new();
            for label in &case.labels {
                let Some(label) = label else {
                    if default.replace(index).is_some() {
                        return Err(self.error(value.span, "this `switch` has more than one `default`", "remove one"));
                    }
                    continue;
                };
                let constant = self.whole_constant(label)?;
                if let Some(first) = seen.insert(constant, label.span) {
                    let hint = format!("the first is on line {}", self.source.line_of(first));
                    self.error(label.span, format!("case {constant} comes twice"), hint);
                }
                own.push(selected.clone().equals(self.whole(label)?).negated());
            }
            tests.push(Expr::all(own).negated());
        }
        if let Some(index) = default {
            tests[index] = Expr::bool(false);
            tests[index] = Expr::all(tests.iter().map(|test| test.clone().negated()).collect());
        }
        Ok(tests)
    }

    /// The `break` at the end of a case needs no flag.
    fn case_body(&mut self, body: &'a [ast::Stmt]) -> Exits {
        match body.split_last() {
            Some((ast::Stmt { kind: Written::Break, .. }, rest)) => self.block(rest),
            _ => self.block(body),
        }
    }

    fn switch(&mut self, value: &ast::Expr, cases: &'a [ast::Case]) -> Lowered<Exits> {
        let cases: Vec<_> = cases.iter().filter(|case| self.is_kept(&case.annotations, &[])).collect();
        let (span, tests) = (value.span, self.case_tests(value, &cases));
        let first_local = self.body.locals.len();
        let lower = |this: &mut Self| {
            cases.iter().map(|case| this.capture(|this| this.case_body(&case.body))).collect::<Vec<_>>()
        };
        let (bodies, Breakable { broken, .. }) = self.breakable(false, lower)?;
        let falls: Vec<_> =
            (0..cases.len()).map(|index| index + 1 < cases.len() && !leaves(&cases[index].body)).collect();
        let fell = falls.contains(&true).then(|| self.temporary("fell", &Scalar::Bool.into(), span)).transpose()?;
        // A later case can see what an earlier one declares, and skip its initialiser.
        let declared = (first_local..self.body.locals.len()).filter(|&id| self.body.locals[id].role == Role::Local);
        declared.collect::<Vec<_>>().into_iter().for_each(|id| self.emit(StmtKind::Clear(LocalId(id)), span));
        self.body.block.extend(broken.into_iter().chain(fell).map(|flag| Stmt::set(flag, Expr::bool(false), span)));

        let (mut exits, mut following) = (Exits::new(), Vec::new());
        let mut chain = Vec::new();
        for (index, (mut test, (mut body, own))) in tests?.into_iter().zip(bodies).enumerate().rev() {
            if let Some(fell) = fell {
                if index > 0 && falls[index - 1] {
                    test = Expr::local(fell).or(test);
                    body.insert(0, Stmt::set(fell, Expr::bool(false), span));
                }
                body.extend(falls[index].then(|| Stmt::set(fell, none_of(own.iter().copied()), span)));
            }
            if falls[index] || index % LONGEST_CHAIN == LONGEST_CHAIN - 1 {
                following.push(std::mem::take(&mut chain));
            }
            chain = branch(test, body, chain, span);
            exits.extend(own.into_iter().filter(|&flag| Some(flag) != broken));
        }
        self.body.block.extend(chain.into_iter().chain(following.into_iter().rev().flatten()));
        Ok(exits)
    }
}
