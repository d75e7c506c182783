//! The parts of queries for figures and chances.

use super::{Lowered, Lowerer};
use crate::model::Expr;
use crate::model::arithmetic::Binary;
use crate::model::linear::Fairness;
use crate::model::measure::{Event, Extremum, Lag, Quantity, Threshold};
use crate::rebeca::ast::{self, PathOperator};

impl Lowerer<'_> {
    pub fn lag(&mut self, sides: &[ast::Expr; 2]) -> Lowered<Lag> {
        let fairness = self.settings.fairness.unwrap_or(Fairness::None);
        Ok(Lag { trigger: self.worded_condition(&sides[0])?, response: self.worded_condition(&sides[1])?, fairness })
    }

    pub fn quantity(&mut self, condition: Option<&ast::Expr>, written: &ast::Expr) -> Lowered<Quantity> {
        let condition = condition.map_or(Ok(Expr::bool(true)), |it| self.condition(it))?;
        let value = self.value(written)?;
        match value.ty.plain().filter(|scalar| scalar.is_number()) {
            Some(scalar) => Ok(Quantity { condition, value: value.expr, scalar }),
            None => Err(self.mismatch(written.span, "a number", &value.ty)),
        }
    }

    pub fn event(&mut self, path: &ast::Path) -> Lowered<Event> {
        let hold =
            if let PathOperator::Until(hold) = &path.operator { self.condition(hold)? } else { Expr::bool(true) };
        let within =
            path.within.as_ref().map(|(op, time)| self.time_limit(time, -i64::from(*op == Binary::Lt))).transpose()?;
        let operand = self.condition(&path.operand)?;
        let is_negated = matches!(path.operator, PathOperator::Globally);
        Ok(Event { hold, goal: if is_negated { operand.negated() } else { operand }, within, is_negated })
    }

    pub fn threshold(&mut self, op: Binary, bound: &ast::Expr, path: &ast::Path) -> Lowered<Threshold> {
        Ok(Threshold {
            worst: if matches!(op, Binary::Gt | Binary::Ge) { Extremum::Least } else { Extremum::Greatest },
            is_strict: matches!(op, Binary::Gt | Binary::Lt),
            bound: self.chance(bound)?,
            event: self.event(path)?,
        })
    }
}
