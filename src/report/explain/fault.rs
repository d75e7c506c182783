//! The values in the statement that ends a run: a failed assertion or a run-time error.
//!
//! The last step is run again, as no state keeps its locals. A value is the one that was read, at the time that it
//! was read, so a condition may call a method that changes it.

use std::ops::RangeInclusive;

use super::account::{Account, Operand, Reading, add_once};
use super::course::Course;
use super::quotes::{excerpt, quoted};
use crate::model::code::statements;
use crate::model::fault::{Fault, RunTimeError};
use crate::model::{Builtin, Expr, Model, Place, RebecId, Role, Root, Scalar, Stmt, StmtKind};
use crate::semantics::inspect::{Evaluator, Sight};
use crate::semantics::state::State;
use crate::source::Span;

/// Of the tests around an assertion that reads no variable.
const MOST_GUARDS: usize = 3;
const MOST_OPERANDS: usize = 100;

fn is_within(inner: Span, outer: Span) -> bool {
    outer.to(inner) == outer
}

/// Finds the statements that last ran for a piece of text, in each open call.
struct Finder {
    span: Span,
    /// By depth: their numbers among all that ran, and whether more may follow.
    found: Vec<Option<(RangeInclusive<usize>, bool)>>,
}

impl Finder {
    fn note(&mut self, sight: &Sight, number: usize) {
        self.found.resize(sight.depth, None);
        let Some(found) = self.found.last_mut() else { return };
        *found = match (found.take(), is_within(sight.stmt.span, self.span)) {
            (Some((run, true)), true) => Some((*run.start()..=number, true)),
            (_, true) => Some((number..=number, true)),
            (earlier, false) => earlier.map(|(run, _)| (run, false)),
        };
    }

    /// In the call that fails.
    fn has(&self, sight: &Sight, number: usize) -> bool {
        sight.depth == self.found.len() && matches!(self.found.last(), Some(Some((run, _))) if run.contains(&number))
    }
}

pub fn tell(course: &Course, fault: Fault, span: Span, account: &mut Account) {
    use RunTimeError::{Endless, TooDeep};
    let model = course.model;
    let guards = match fault {
        Fault::Assertion(_) => model.scopes().find_map(|scope| guards(scope.body, span)).unwrap_or_default(),
        Fault::Overflow(_) | Fault::PoolExhausted(_) | Fault::Error(Endless | TooDeep(_)) => return,
        Fault::Error(_) => Vec::new(),
    };
    let step = course.end().step;
    let blank = State::blank(model);
    let before = step.checked_sub(1).map_or(&blank, |before| &course.run.transitions[before].state);
    let inspect = |watch: &mut dyn FnMut(&Sight, usize)| {
        let mut numbers = 0..;
        let last = &course.run.transitions[step];
        course.semantics.inspect(before, last, |sight| watch(sight, numbers.next().unwrap_or(0)));
    };
    let spans = [span].into_iter().chain(guards.into_iter().take(MOST_GUARDS));
    let mut finders: Vec<_> = spans.map(|span| Finder { span, found: Vec::new() }).collect();
    let mut failing = 0;
    inspect(&mut |sight, number| {
        finders.iter_mut().for_each(|finder| finder.note(sight, number));
        failing = number;
    });
    let mut operands = vec![Vec::new(); finders.len()];
    let mut is_told = false;
    inspect(&mut |sight, number| {
        for (place, _) in finders.iter().enumerate().filter(|(_, finder)| finder.has(sight, number)) {
            let reader = &sight.reader;
            let reading = Reading { reader, step, time: reader.state.rebecs[reader.rebec.0].clock, test: None };
            if let (StmtKind::Assert(test, id), true) = (&sight.stmt.kind, number == failing)
                && let Some((_, phrase)) = model[*id].wordings.iter().find(|(known, _)| known == test)
                && quoted(phrase) != "false"
            {
                account.condition(phrase, &Reading { test: Some(test), ..reading }, 0, "");
                is_told = test.constant().is_none();
                continue;
            }
            for expr in sight.stmt.kind.operands() {
                account.follow(expr, &reading);
                read_values(expr, &reading, &mut operands[place]);
            }
        }
    });
    let told = finders.iter().zip(operands).filter(|(_, operands)| !operands.is_empty() && !is_told);
    let code = |span| excerpt(model.source.slice(span));
    for (finder, operands) in told {
        if finder.span == span {
            return account.values(&format!("`{}` fails", code(span)), operands);
        }
        account.values(&format!("line {} tests `{}`", model.line(finder.span), code(finder.span)), operands);
    }
}

/// The tests of the `if`s and loops around a statement, the innermost first. Nothing if it is not in this block.
fn guards(block: &[Stmt], target: Span) -> Option<Vec<Span>> {
    block.iter().find_map(|stmt| {
        let inner = match &stmt.kind {
            StmtKind::If(_, then, otherwise) => [&then[..], otherwise],
            StmtKind::While(_, body) => [&body[..], &[]],
            _ => return (stmt.span == target).then(Vec::new),
        };
        let mut found = inner.into_iter().find_map(|block| guards(block, target))?;
        // What lowering makes of a `break` has the place of the code that it skips.
        let is_written = !inner.into_iter().flatten().any(|it| is_within(it.span, stmt.span));
        found.extend((is_written && !found.contains(&stmt.span)).then_some(stmt.span));
        Some(found)
    })
}

/// Adds the variables, constants and results of calls that the evaluation of an expression reads.
fn read_values(expr: &Expr, reading: &Reading, operands: &mut Vec<Operand>) {
    let (reader, model) = (reading.reader, reading.reader.scope.model);
    reader.walk_reached(expr, &mut |part| {
        let scalar = |scalar: Scalar| Some(model.show(&scalar.into(), &[reader.value(part).ok()?]));
        let named = match part {
            Expr::Named(_, of, _) => part.constant_name().map(str::to_owned).zip(scalar(*of)),
            Expr::Builtin(builtin) => name_of(*builtin).and_then(|(name, of)| Some((name.to_owned(), scalar(of)?))),
            Expr::Read(place) => cell(model, reader, place),
            _ => None,
        };
        if let Some((text, value)) = named.filter(|_| operands.len() < MOST_OPERANDS) {
            add_once(operands, Operand { text, value, time: reading.time });
        }
    });
}

fn name_of(builtin: Builtin) -> Option<(&'static str, Scalar)> {
    Some(match builtin {
        Builtin::This => return None,
        Builtin::Sender => ("sender", Scalar::Rebec),
        Builtin::Now => ("now", Scalar::Int),
        Builtin::Arrival => ("currentMessageArrival", Scalar::Int),
        Builtin::Deadline => ("currentMessageDeadline", Scalar::Int),
        Builtin::Waiting => ("currentMessageWaitingTime", Scalar::Int),
    })
}

/// The name of a place with the values of its indices, and what it holds.
fn cell(model: &Model, reader: &Evaluator, place: &Place) -> Option<(String, String)> {
    let variable = reader.scope.variable(&place.root)?;
    let mut name = match &place.root {
        Root::Foreign(owner, ..) => {
            format!("{}.{}", model[RebecId::from_cell(reader.value(owner).ok()?)?].name, variable.name)
        }
        Root::Local(local) if variable.role == Role::Temporary => {
            let gives = |stmt: &&Stmt| match stmt.kind {
                StmtKind::Call { result, .. } => result == Some(*local),
                StmtKind::Range(chosen, _) => chosen == *local,
                _ => false,
            };
            excerpt(model.source.slice(statements(reader.scope.body).find(gives)?.span))
        }
        _ => variable.name.clone(),
    };
    for index in &place.indices {
        name += &format!("[{}]", reader.value(index).ok()?);
    }
    Some((name, model.show(&variable.ty.indexed(place.indices.len()), reader.cells(place).ok()?)))
}
