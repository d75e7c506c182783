//! LTL formulas.

use super::{Lowered, Lowerer, Reported};
use crate::model::check::Question;
use crate::model::linear::{Fairness, Linear, Ltl, Strength};
use crate::rebeca::ast::{self, ExprKind, Infix, Prefix};
use crate::source::{Diagnostic, Severity};

impl Lowerer<'_> {
    /// A mistake leaves only this formula undecided, as property files with such mistakes have always been accepted.
    pub fn linear(&mut self, written: &ast::Expr) -> Question {
        let earlier = self.errors.len();
        let formula = self.ltl(written);
        let mistakes = self.errors.split_off(earlier);
        match (formula, mistakes.first()) {
            (Ok(formula), None) => {
                Question::Linear(Linear::of_all_runs(formula, self.settings.fairness.unwrap_or(Fairness::Weak)))
            }
            (_, first) => {
                let why = first.map_or("an earlier formula has the same mistake", |mistake| &mistake.message);
                let question = Question::Unchecked(format!("the formula is not checked: {why}"));
                self.warnings.extend(mistakes.into_iter().map(|it| Diagnostic { severity: Severity::Warning, ..it }));
                question
            }
        }
    }

    fn ltl(&mut self, expr: &ast::Expr) -> Lowered<Ltl> {
        Ok(match &expr.kind {
            ExprKind::Prefix(Prefix::Not, inner) => self.ltl(inner)?.negated(),
            ExprKind::Infix(Infix::And, pair) => self.ltl(&pair[0])?.and(self.ltl(&pair[1])?),
            ExprKind::Infix(Infix::Or, pair) => self.ltl(&pair[0])?.or(self.ltl(&pair[1])?),
            ExprKind::Infix(Infix::Imply, pair) => self.ltl(&pair[0])?.negated().or(self.ltl(&pair[1])?),
            ExprKind::Call(call)
                if call.receiver.is_none() && ["G", "F", "X", "U", "W"].contains(&&*call.name.text) =>
            {
                self.ltl_operator(call)?
            }
            _ => Ltl::Atom(self.worded_condition(expr)?),
        })
    }

    fn ltl_operator(&mut self, call: &ast::Call) -> Result<Ltl, Reported> {
        Ok(match (&*call.name.text, &call.arguments[..]) {
            ("G", [operand]) => self.ltl(operand)?.globally(),
            ("F", [operand]) => self.ltl(operand)?.finally(),
            ("X", [operand]) => Ltl::Next(Box::new(self.ltl(operand)?)),
            ("U", [hold, goal]) => Ltl::Until(Strength::Strong, Box::new([self.ltl(hold)?, self.ltl(goal)?])),
            ("W", [hold, goal]) => Ltl::Until(Strength::Weak, Box::new([self.ltl(hold)?, self.ltl(goal)?])),
            (name, given) => {
                return Err(self.wrong_count(&call.name, if matches!(name, "U" | "W") { 2 } else { 1 }, given.len()));
            }
        })
    }
}
