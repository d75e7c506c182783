//! Turns property files and queries into checks.

use std::collections::HashMap;

use super::body::{Body, Context};
use super::types::Typed;
use super::{Lowered, Lowerer};
use crate::model::arithmetic::Binary;
use crate::model::check::{Bound, Check, Formula, Kind, Question, Runs, Starts};
use crate::model::linear::{Fairness, Linear};
use crate::model::measure::Measure;
use crate::model::phrase::Modality;
use crate::model::{Expr, RebecId, Scalar};
use crate::rebeca::ast::{self, Block, ExprKind, Infix, Operator, Prefix, QueryForm};
use crate::rebeca::limits;
use crate::source::{Source, Span};

pub fn temporal(call: &ast::Call) -> Option<(Runs, Modality)> {
    let runs =
        [("A", Runs::All), ("E", Runs::Some)].into_iter().find(|(letter, _)| call.name.text.starts_with(letter))?.1;
    let operators = [("G", Modality::Globally), ("F", Modality::Finally), ("U", Modality::Until)];
    let operator = operators.into_iter().find(|(letter, _)| call.name.text[1..] == **letter)?.1;
    call.receiver.is_none().then_some((runs, operator))
}

fn starts(formula: &ast::Expr) -> Starts {
    match &formula.kind {
        ExprKind::Call(call) if matches!(temporal(call), Some((Runs::Some, _))) => Starts::Some,
        _ => Starts::Every,
    }
}

fn depth(expr: &Expr) -> usize {
    1 + expr.operands().into_iter().map(depth).max().unwrap_or(0)
}

impl<'a> Lowerer<'a> {
    fn enter(&mut self, source: &Source) {
        self.source = source.clone();
        self.body = Body::new(Context::Property);
    }

    fn add_check(&mut self, name: &str, kind: Kind, question: Lowered<Question>, span: Span) {
        let place = Some((self.source.clone(), span));
        let phrases = self.notes.take();
        self.checks.extend(question.map(|question| Check { name: name.to_owned(), kind, question, place, phrases }));
    }

    pub fn properties(&mut self, source: &Source, properties: &'a [ast::Property]) {
        self.enter(source);
        let (definitions, checks): (Vec<_>, Vec<_>) = properties.iter().partition(|it| it.block == Block::Define);
        let mut places = HashMap::new();
        for ast::Property { name, value, .. } in definitions {
            if let Some(first) = places.insert(&name.text, name.span) {
                self.twice(name, first);
            }
            let value =
                self.worded(value, Self::value).and_then(|value| match depth(&value.expr) <= 2 * limits::NESTING {
                    true => Ok(value),
                    false => Err(self.past_limit(name.span, "a definition", 2 * limits::NESTING, "levels")),
                });
            let condition = value.iter().filter(|value| value.ty.plain() == Some(Scalar::Bool));
            self.model.definitions.extend(condition.map(|value| (name.text.clone(), value.expr.clone())));
            self.definitions.insert(&name.text, value.ok());
            self.notes.define(&name.text);
        }
        for ast::Property { block, name, value } in checks {
            let (kind, question) = match block {
                Block::Define | Block::Assertion => {
                    (Kind::Property, self.worded_condition(value).map(Question::Always))
                }
                Block::Tctl => {
                    (Kind::Tctl, self.worded(value, Self::formula).map(|it| Question::Tctl(it, starts(value))))
                }
                Block::Ltl => (Kind::Ltl, Ok(self.linear(value))),
            };
            if kind == Kind::Tctl {
                self.warn_of_unfairness(name.span, "TCTL formulas");
            }
            self.add_check(&name.text, kind, question, name.span);
        }
    }

    fn warn_of_unfairness(&mut self, span: Span, what: &str) {
        if self.settings.fairness == Some(Fairness::Weak) {
            let hint = "here all runs count; that matters only if steps can go on for ever without time passing";
            self.warn(span, format!("--fairness weak does not apply to {what}"), hint);
        }
    }

    pub fn queries(&mut self, source: &Source, queries: &[ast::Query]) {
        self.enter(source);
        if queries.is_empty() {
            self.warn(Span::default(), format!("{} has no query", source.name()), "write one query a line");
        }
        for query in queries {
            let question = self.question(&query.form);
            let kind = if matches!(question, Ok(Question::Measure(_))) { Kind::Measure } else { Kind::Query };
            if question.as_ref().is_ok_and(Question::is_about_chances) {
                self.warn_of_unfairness(query.span, "chances and expected times");
            }
            self.add_check(&query.text, kind, question, query.span);
        }
    }

    fn question(&mut self, form: &QueryForm) -> Lowered<Question> {
        let is_fair = self.settings.fairness == Some(Fairness::Weak);
        let staying = |lasting, runs| Question::Linear(Linear::staying(None, lasting, runs, Fairness::Weak));
        Ok(match form {
            QueryForm::Inevitable(p) if is_fair => staying(self.worded_condition(p)?.negated(), Runs::All),
            QueryForm::Sustainable(p) if is_fair => staying(self.worded_condition(p)?, Runs::Some),
            QueryForm::LeadsTo(sides, None) if is_fair => Question::Linear(self.lag(sides)?.is_finite()),
            QueryForm::LeadsTo(sides, Some(limit)) if is_fair => {
                Question::LagAtMost(self.lag(sides)?, self.time_limit(limit, 0)?)
            }
            QueryForm::Lag(sides) => Question::Measure(Measure::Lag(self.lag(sides)?)),
            QueryForm::Extreme(extremum, condition, value) => {
                Question::Measure(Measure::Extreme(*extremum, self.quantity(condition.as_ref(), value)?))
            }
            QueryForm::Chance(extremum, path) => Question::Measure(Measure::Chance(*extremum, self.event(path)?)),
            QueryForm::ExpectedTime(extremum, goal) => {
                Question::Measure(Measure::ExpectedTime(*extremum, self.condition(goal)?))
            }
            QueryForm::Threshold(op, bound, path) => Question::Threshold(self.threshold(*op, bound, path)?),
            QueryForm::Always(p) => Question::Always(self.worded_condition(p)?),
            QueryForm::Reachable(p) => Question::Reachable(self.worded_condition(p)?),
            QueryForm::Inevitable(p) => Question::Inevitable(self.worded_condition(p)?),
            QueryForm::Sustainable(p) => Question::Sustainable(self.worded_condition(p)?),
            QueryForm::LeadsTo(sides, within) => {
                let within = within.as_ref().map(|limit| self.time_limit(limit, 0)).transpose()?;
                Question::LeadsTo(self.worded_condition(&sides[0])?, self.worded_condition(&sides[1])?, within)
            }
        })
    }

    pub fn time_limit(&mut self, limit: &ast::Expr, added: i64) -> Lowered<i64> {
        let time = self.whole_constant(limit)? + added;
        if time < 0 {
            Err(self.error(limit.span, "no time is within this bound", "time starts at 0"))
        } else {
            Ok(time)
        }
    }

    fn bound(&mut self, bound: &ast::Expr) -> Lowered<Bound> {
        if let ExprKind::Infix(Infix::Operator(Operator::Binary(op)), pair) = &bound.kind
            && matches!(&pair[0].kind, ExprKind::Name(name) if name == "time")
        {
            match op {
                Binary::Le => return Ok(Bound { earliest: 0, latest: Some(self.time_limit(&pair[1], 0)?) }),
                Binary::Lt => return Ok(Bound { earliest: 0, latest: Some(self.time_limit(&pair[1], -1)?) }),
                Binary::Ge => return Ok(Bound { earliest: self.time_limit(&pair[1], 0)?, latest: None }),
                Binary::Gt => return Ok(Bound { earliest: self.time_limit(&pair[1], 1)?, latest: None }),
                Binary::Eq => {
                    return self.time_limit(&pair[1], 0).map(|time| Bound { earliest: time, latest: Some(time) });
                }
                _ => {}
            }
        }
        Err(self.error(bound.span, "expected a time bound", "write `time <= 10`, or with `<`, `==`, `>=` or `>`"))
    }

    fn formula(&mut self, expr: &ast::Expr) -> Lowered<Formula> {
        match &expr.kind {
            ExprKind::Prefix(Prefix::Not, inner) => Ok(self.formula(inner)?.negated()),
            ExprKind::Infix(Infix::And, pair) => Ok(self.formula(&pair[0])?.and(self.formula(&pair[1])?)),
            ExprKind::Infix(Infix::Or, pair) => Ok(self.formula(&pair[0])?.or(self.formula(&pair[1])?)),
            ExprKind::Infix(Infix::Imply, pair) => Ok(self.formula(&pair[0])?.negated().or(self.formula(&pair[1])?)),
            ExprKind::Call(call) => match temporal(call) {
                Some((runs, operator)) => self.temporal(call, runs, operator),
                None => self.condition(expr).map(Formula::Atom),
            },
            _ => self.condition(expr).map(Formula::Atom),
        }
    }

    fn temporal(&mut self, call: &ast::Call, runs: Runs, operator: Modality) -> Lowered<Formula> {
        let arity = if matches!(operator, Modality::Until) { 2 } else { 1 };
        let (bound, operands) = match &call.arguments[..] {
            [bound, operands @ ..] if operands.len() == arity => (self.bound(bound)?, operands),
            operands if operands.len() == arity => (Bound { earliest: 0, latest: None }, operands),
            other => return Err(self.wrong_count(&call.name, arity + 1, other.len())),
        };
        self.notes.bound(&call.name, bound);
        let first = self.formula(&operands[0])?;
        Ok(match operator {
            Modality::Finally => Formula::eventually(runs, bound, first),
            Modality::Until => Formula::Until(runs, bound, Box::new([first, self.formula(&operands[1])?])),
            Modality::Globally => {
                let others = if runs == Runs::All { Runs::Some } else { Runs::All };
                Formula::eventually(others, bound, first.negated()).negated()
            }
        })
    }

    pub fn named_rebec(&mut self, expr: &ast::Expr) -> Lowered<RebecId> {
        let value = self.value(expr)?;
        let id = value.expr.constant().filter(|_| value.ty.is_rebec()).and_then(RebecId::from_cell);
        id.ok_or_else(|| self.error(expr.span, "expected the name of a rebec", "name one of `main`"))
    }

    /// `running(rebec.server)`, or `running(rebec)` for any server.
    pub fn running(&mut self, expr: &ast::Expr) -> Lowered<Typed> {
        let ExprKind::Field(owner, name) = &expr.kind else {
            let rebec = self.named_rebec(expr)?;
            return Ok(Typed::new(self.model.is_busy(rebec), Scalar::Bool));
        };
        let rebec = self.named_rebec(owner)?;
        let class = self.model.class_of(rebec);
        let servers: Vec<_> = class.servers.values().copied().filter(|&id| class[id].name == name.text).collect();
        if servers.is_empty() {
            let error = self.source.error(name.span, format!("`{}` has no server `{}`", class.name, name.text));
            return Err(
                self.report(error.suggest(&name.text, class.servers.values().map(|&id| class[id].name.as_str())))
            );
        }
        if !servers.iter().any(|&id| class[id].effects.delays) {
            let hint = "a server without a `delay` runs within one step, so no state shows it running";
            self.warn(expr.span, "this is never true", hint);
        }
        Ok(Typed::new(Expr::Running(rebec, servers), Scalar::Bool))
    }

    pub fn deadlock(&mut self, span: Span) -> Lowered<Typed> {
        self.charge(self.model.rebecs.iter().map(|rebec| 4 + self.model[rebec.class].routines.len() / 8).sum(), span)?;
        Ok(Typed::new(self.model.deadlock(), Scalar::Bool))
    }
}
