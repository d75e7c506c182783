//! Expressions: the way in, which hands each kind to the module for it.
//!
//! Lowering one emits its side effects as statements, and returns an expression without any for its value.

use super::types::{Base, Ty, Typed};
use super::{Lowered, Lowerer};
use crate::model::arithmetic::{Binary, real_cell};
use crate::model::{Expr, Scalar};
use crate::rebeca::ast::{self, ExprKind, Infix, Operator};
use crate::source::Span;

/// The cast in `b = (byte) b + 1`. On whole numbers both readings of it store the same value.
fn closing_cast(expr: &ast::Expr, target: &Ty) -> Option<Span> {
    match &expr.kind {
        ExprKind::Infix(Infix::Operator(Operator::Binary(Binary::Add | Binary::Sub | Binary::Mul)), pair) => {
            closing_cast(&pair[0], target)
        }
        ExprKind::Cast { to, before_arithmetic: true, .. } => {
            target.plain().filter(|it| it.is_whole() && it.to_string() == to.name.text).map(|_| expr.span)
        }
        _ => None,
    }
}

impl Lowerer<'_> {
    pub fn value(&mut self, expr: &ast::Expr) -> Lowered<Typed> {
        let span = expr.span;
        self.charge(1, span)?;
        let value = match &expr.kind {
            ExprKind::Whole(value) => self.literal(*value, span)?,
            ExprKind::Real(value, scalar) => Typed::new(Expr::Const(*scalar, real_cell(*value)), *scalar),
            ExprKind::Text(text) => {
                let fresh = self.texts.len() as i64 + 1;
                Typed::new(Expr::int(*self.texts.entry(text.clone()).or_insert(fresh)), Base::Text)
            }
            ExprKind::Name(name) => self.name(name, span)?,
            ExprKind::List(_) => {
                return Err(self.error(span, "a list cannot stand here", "put it in an array variable first"));
            }
            ExprKind::Field(owner, name) => self.field(owner, name)?,
            ExprKind::Index(pair) => self.index(pair)?,
            ExprKind::Call(call) => self.call(call, span)?,
            ExprKind::New { class, known, arguments } => self.create(class, known.as_deref(), arguments, span)?,
            ExprKind::Choice(alternatives) => self.choice(alternatives, span)?,
            ExprKind::Weighted(weights, values) => self.weighted_value(weights, values, span)?,
            ExprKind::Range(ends) => self.range(&ends[0], &ends[1], span)?,
            ExprKind::Prefix(op, operand) => self.prefix(*op, operand, span)?,
            ExprKind::Infix(op, pair) => self.infix(*op, pair, span)?,
            ExprKind::Step(..) | ExprKind::Assign(..) => self.assignment_value(expr)?,
            ExprKind::Conditional(parts) => self.conditional(parts, span)?,
            ExprKind::Cast { to, operand, before_arithmetic } => {
                let ty = self.variable_type(to);
                let value = self.value(operand)?;
                if *before_arithmetic {
                    self.note_cast_before_arithmetic(&ty, span);
                }
                Typed::new(self.cast(value, &ty, span)?, ty)
            }
            ExprKind::InstanceOf(operand, class) => {
                let value = self.value(operand)?;
                let class = self.class_named(class)?;
                if !value.ty.is_rebec() {
                    return Err(self.mismatch(operand.span, "a rebec", &value.ty));
                }
                Typed::new(self.is_a(value.expr, class), Scalar::Bool)
            }
        };
        self.body.has_fraction |= value.ty.plain().is_some_and(Scalar::is_real);
        self.notes.value(expr, &value);
        Ok(value)
    }

    /// An older compiler casts all of `(byte) a + b`. For a cast to `int` and for a closing cast, that matters only
    /// if the statement has a fraction, which is known at its end.
    fn note_cast_before_arithmetic(&mut self, to: &Ty, span: Span) {
        let Some(scalar) = to.plain().filter(|scalar| scalar.is_number()) else { return };
        if scalar == Scalar::Int || self.body.closing_cast == Some(span) {
            self.body.doubtful_casts.push(span);
        } else {
            self.warn_of_cast(span);
        }
    }

    pub fn warn_of_cast(&mut self, span: Span) {
        let hint =
            "RMC's compiler 2.23 casts all that follows; add parentheses, or pass --legacy-casts for that reading";
        self.warn(span, "this cast covers only its operand, as in Java, unless --legacy-casts is given", hint);
    }

    /// Converts the value of `written` as an assignment does.
    pub fn assigned_as(&mut self, value: Typed, written: &ast::Expr, ty: &Ty) -> Lowered<Expr> {
        match closing_cast(written, ty) {
            Some(_) => self.cast(value, ty, written.span),
            None => self.coerce(value, ty, written.span),
        }
    }

    /// A value where one of this type is wanted, which may be a list.
    pub fn value_as(&mut self, expr: &ast::Expr, ty: &Ty) -> Lowered<Expr> {
        if let ExprKind::List(items) = &expr.kind {
            return self.list(items, ty, expr.span);
        }
        let outer = std::mem::replace(&mut self.body.closing_cast, closing_cast(expr, ty));
        let value = self.value(expr);
        self.body.closing_cast = outer;
        self.assigned_as(value?, expr, ty)
    }

    pub fn condition(&mut self, expr: &ast::Expr) -> Lowered<Expr> {
        self.value_as(expr, &Scalar::Bool.into())
    }

    pub fn whole(&mut self, expr: &ast::Expr) -> Lowered<Expr> {
        let value = self.value(expr)?;
        if value.ty.plain().is_some_and(Scalar::is_whole) {
            Ok(value.expr)
        } else {
            Err(self.mismatch(expr.span, "a whole number", &value.ty))
        }
    }
}
