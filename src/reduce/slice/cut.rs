//! Cuts one routine down to what is needed so far, and notes what that needs in turn.
//!
//! Statements are taken from the last to the first, so that one pass follows a value back through a routine.

use super::failure::{Failures, any, failing_if};
use super::needs::Needs;
use crate::analysis::facts::Facts;
use crate::model::{Cell, Expr, Place, Root, Scalar, Scope, Stmt, StmtKind, Table, TableId, Type, Variable};

/// What holds for all routines of a class.
pub struct ClassFacts {
    /// A step may be found not to end, so every choice must still be paid for.
    pub has_tight_budget: bool,
    /// Calls may be found to nest too deep, so every call must still be made.
    pub has_tight_stack: bool,
    /// By routine: whether anything is left of it.
    pub has_effect: Vec<bool>,
}

pub struct Cutter<'a> {
    pub scope: Scope<'a>,
    pub failures: Failures<'a>,
    pub class: &'a ClassFacts,
    /// Whether a state can hold the locals of the routine.
    pub keeps_locals: bool,
    /// By statement.
    pub facts: &'a [Facts],
    pub needs: &'a mut Needs,
    /// Arrays of zeros, which follow the model's own tables.
    pub zeros: &'a mut Vec<Table>,
    /// Whether something was cut that a state would have kept apart.
    pub has_gained: bool,
}

/// What is left of a variable that is not needed. UPPAAL has no fractions.
pub fn blank_type(ty: &Type) -> Type {
    Type { scalar: if ty.scalar.is_real() { Scalar::Int } else { ty.scalar }, dims: ty.dims.clone() }
}

/// The value of a cell that is not needed, in a variable that is. A timer must stand still.
pub fn blank_cell(variable: &Variable) -> Cell {
    if variable.is_timer() { -1 } else { 0 }
}

impl Cutter<'_> {
    /// `is_followed` if anything is left of the routine after this block.
    pub fn block(&mut self, block: &[Stmt], is_followed: bool) -> Vec<Stmt> {
        let mut kept = Vec::new();
        for stmt in block.iter().rev() {
            let mut fails = Vec::new();
            let left = self.statement(stmt, is_followed || !kept.is_empty(), &mut fails);
            kept.extend(left.into_iter().rev().map(|kind| Stmt::new(kind, stmt.span)));
            let fails = any(fails);
            if fails.constant() != Some(0) {
                self.needs.add_reads(self.scope, &fails, None);
                kept.push(Stmt::new(StmtKind::If(failing_if(fails), Vec::new(), Vec::new()), stmt.span));
            }
        }
        kept.reverse();
        kept
    }

    /// What is left of a statement. `fails` gets the conditions under which the parts that are cut would fail.
    fn statement(&mut self, stmt: &Stmt, is_followed: bool, fails: &mut Vec<Expr>) -> Vec<StmtKind> {
        let scope = self.scope;
        let facts = &self.facts[stmt.id];
        let kept = match &stmt.kind {
            StmtKind::Assign(place, value) => return self.assignment(place, value, facts, fails),
            StmtKind::Clear(local) if !self.needs.has(&scope.locals[local.0]) => return Vec::new(),
            StmtKind::Choose(local, alternatives) if !self.needs.has(&scope.locals[local.0]) => {
                self.has_gained = true;
                let paid = StmtKind::Choose(*local, alternatives[..1].to_vec());
                return Vec::from_iter(self.class.has_tight_budget.then_some(paid));
            }
            // Its ends are constants in the right order, so it cannot fail.
            StmtKind::Range(local, ends)
                if !self.needs.has(&scope.locals[local.0]) && ends.iter().all(|it| it.constant().is_some()) =>
            {
                self.has_gained = true;
                return Vec::from_iter(self.class.has_tight_budget.then(|| StmtKind::Choose(*local, vec![stmt.span])));
            }
            StmtKind::Return if !is_followed => return Vec::new(),
            StmtKind::If(test, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|branch| self.block(branch, is_followed));
                if then.is_empty() && otherwise.is_empty() {
                    fails.push(self.failures.of(test, facts));
                    return Vec::new();
                }
                StmtKind::If(test.clone(), then, otherwise)
            }
            // Whether a loop ends is always needed.
            StmtKind::While(test, body) => {
                self.needs.add_reads(scope, test, None);
                StmtKind::While(test.clone(), self.block(body, true))
            }
            StmtKind::Call { routine, arguments, result } => {
                let arguments = self.arguments(scope.routines[routine.0].parameters(), arguments, facts, fails);
                let returned = scope.returned(stmt).filter(|(into, _)| self.needs.has(into));
                returned.iter().for_each(|(_, result)| self.needs.add(result));
                let is_kept = returned.is_some() || self.class.has_tight_stack || self.class.has_effect[routine.0];
                return Vec::from_iter(is_kept.then_some(StmtKind::Call {
                    routine: *routine,
                    arguments,
                    result: *result,
                }));
            }
            StmtKind::Send(send) => {
                let mut send = send.clone();
                let given = std::mem::take(&mut send.arguments);
                let times = [&send.after].into_iter().chain(send.deadline.iter().map(|it| &it.time));
                times.chain([&send.to]).for_each(|operand| self.needs.add_reads(scope, operand, None));
                send.arguments = self.arguments(&scope.model[send.selector].parameters, &given, facts, fails);
                return vec![StmtKind::Send(send)];
            }
            other => other.clone(),
        };
        kept.operands().into_iter().for_each(|operand| self.needs.add_reads(scope, operand, None));
        vec![kept]
    }

    fn assignment(&mut self, place: &Place, value: &Expr, facts: &Facts, fails: &mut Vec<Expr>) -> Vec<StmtKind> {
        let scope = self.scope;
        let Some(variable) = scope.variable(&place.root).filter(|it| self.needs.reaches(it, &place.indices)) else {
            self.has_gained |= matches!(place.root, Root::Field(_));
            fails.extend([self.failures.of_place(place, facts), self.failures.of(value, facts)]);
            return Vec::new();
        };
        place.indices.iter().for_each(|index| self.needs.add_reads(scope, index, None));
        if place.indices.is_empty() {
            self.needs.add_source(scope, variable, value);
        } else {
            // In `count[i]++` a cell feeds only itself, unless it can make the statement fail.
            self.needs.add_reads(scope, value, Some(place));
            self.needs.add_reads(scope, &self.failures.of(value, facts), None);
        }
        let clear = |cell| {
            let indices = variable.ty.indices_of(cell).into_iter().map(|index| Expr::int(index as i64)).collect();
            StmtKind::Assign(
                Place { root: place.root.clone(), indices },
                Expr::Const(variable.ty.scalar, blank_cell(variable)),
            )
        };
        let bystanders = self
            .needs
            .bystanders(variable, &place.indices)
            .filter(|_| self.keeps_locals || matches!(place.root, Root::Field(_)));
        let kept: Vec<_> =
            [StmtKind::Assign(place.clone(), value.clone())].into_iter().chain(bystanders.map(clear)).collect();
        self.has_gained |= kept.len() > 1;
        kept
    }

    fn arguments(
        &mut self,
        parameters: &[Variable],
        given: &[Expr],
        facts: &Facts,
        fails: &mut Vec<Expr>,
    ) -> Vec<Expr> {
        let argument = |(parameter, value): (&Variable, &Expr)| {
            if self.needs.has(parameter) {
                self.needs.add_source(self.scope, parameter, value);
                return value.clone();
            }
            self.has_gained |= value.constant().is_none();
            fails.push(self.failures.of(value, facts));
            self.zero(blank_type(&parameter.ty))
        };
        parameters.iter().zip(given).map(argument).collect()
    }

    fn zero(&mut self, ty: Type) -> Expr {
        if !ty.is_array() {
            return Expr::Const(ty.scalar, 0);
        }
        let place = self.zeros.iter().position(|table| table.ty == ty).unwrap_or_else(|| {
            self.zeros.push(Table {
                name: "unread".into(),
                cells: vec![0; ty.size()],
                ty,
                spellings: Default::default(),
            });
            self.zeros.len() - 1
        });
        Expr::Read(Root::Table(TableId(self.scope.model.tables.len() + place)).into())
    }
}
