//! Statements.
//!
//! The model has only `if`, `while` and `return`. So `break` and `continue` set a flag, and what they would skip
//! tests it. Each statement tells its block which flags it may leave set, and code without a jump pays nothing.

use std::collections::BTreeSet;

use super::body::{Breakable, Construct};
use super::{Lowered, Lowerer, Reported};
use crate::model::{Expr, LocalId, Role, Scalar, Stmt, StmtKind};
use crate::rebeca::ast::{self, StmtKind as Written};
use crate::source::Span;

/// The flags that a statement may leave set.
pub type Exits = BTreeSet<LocalId>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Jump {
    Break,
    Continue,
}

pub fn none_of(flags: impl IntoIterator<Item = LocalId>) -> Expr {
    Expr::all(flags.into_iter().map(|flag| Expr::local(flag).negated()).collect())
}

pub fn branch(test: Expr, then: Vec<Stmt>, otherwise: Vec<Stmt>, span: Span) -> Vec<Stmt> {
    match test.constant() {
        Some(0) => otherwise,
        Some(_) => then,
        None => vec![Stmt::new(StmtKind::If(test, then, otherwise), span)],
    }
}

impl<'a> Lowerer<'a> {
    pub fn block(&mut self, block: &'a [ast::Stmt]) -> Exits {
        let mut exits = Exits::new();
        let mut rest = block.iter();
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

    pub fn inner(&mut self, stmt: &'a ast::Stmt) -> (Vec<Stmt>, Exits) {
        self.capture(|this| this.scoped(|this| this.statement(stmt).unwrap_or_default()))
    }

    fn statement(&mut self, stmt: &'a ast::Stmt) -> Lowered<Exits> {
        self.charge(1, stmt.span)?;
        let outer_casts = std::mem::take(&mut self.body.doubtful_casts);
        let outer_has_fraction = std::mem::take(&mut self.body.has_fraction);
        let exits = self.statement_kind(&stmt.kind, stmt.span);
        let casts = std::mem::replace(&mut self.body.doubtful_casts, outer_casts);
        if std::mem::replace(&mut self.body.has_fraction, outer_has_fraction) {
            casts.into_iter().for_each(|span| self.warn_of_cast(span));
        }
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
            Written::Weighted(weights, blocks) => return self.weighted_blocks(weights, blocks, span),
            Written::Break => return self.jump(Jump::Break, span),
            Written::Continue => return self.jump(Jump::Continue, span),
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

    fn jump(&mut self, jump: Jump, span: Span) -> Lowered<Exits> {
        let is_target = |around: &Breakable| jump == Jump::Break || around.construct == Construct::Loop;
        let Some(at) = self.body.breakables.iter().rposition(is_target) else {
            return Err(self.error(span, "there is no loop here to leave", "use `return;` to leave the routine"));
        };
        let (known, name) = match jump {
            Jump::Break => (self.body.breakables[at].broken, "broken"),
            Jump::Continue => (self.body.breakables[at].continued, "continued"),
        };
        let flag = known.map_or_else(|| self.temporary(name, &Scalar::Bool.into(), span), Ok)?;
        match jump {
            Jump::Break => self.body.breakables[at].broken = Some(flag),
            Jump::Continue => self.body.breakables[at].continued = Some(flag),
        }
        self.set(flag, Expr::bool(true), span);
        Ok(Exits::from([flag]))
    }

    /// Runs `lower` inside a loop or a `switch`, and also returns the flags that its jumps have needed.
    pub fn breakable<T>(
        &mut self,
        construct: Construct,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> Lowered<(T, Breakable)> {
        self.body.breakables.push(Breakable { construct, broken: None, continued: None });
        let value = lower(self);
        Ok((value, self.body.breakables.pop().ok_or(Reported)?))
    }

    /// The side effects of the condition run before the loop, and again after each step.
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
        let ((body, _), Breakable { broken, continued, .. }) =
            self.breakable(Construct::Loop, |this| this.inner(body))?;
        let (mut step, _) = self.capture(|this| this.block(step));
        step.extend(before_test.clone());

        let lowered = |flag| Stmt::set(flag, Expr::bool(false), span);
        let mut turn: Vec<_> = continued.map(lowered).into_iter().chain(body).collect();
        if !step.is_empty() {
            turn.extend(branch(none_of(broken), step, Vec::new(), span));
        }
        self.body.block.extend(broken.map(lowered));
        self.body.block.extend(before_test);
        self.emit(StmtKind::While(none_of(broken).and(test?), turn), condition.map_or(span, |it| it.span));
        Ok(())
    }
}
