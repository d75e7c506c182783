//! Statements, and the functions that methods become.

use std::collections::{BTreeMap, HashMap};

use super::expression::Coder;
use super::flatten::Flat;
use super::segments::{Piece, Segment, Stop};
use super::symbols::{for_cells, uppaal_type};
use crate::analysis::intervals::Interval;
use crate::model::{Expr, LocalId, Root, Routine, RoutineId, Send, Stmt, StmtKind, Type};
use crate::uppaal::ast::{self as u, Block, Declaration, Parameter, Statement};
use crate::uppaal::build::{call, int, var};

pub struct Method {
    pub name: String,
    pub has_effect: bool,
}

/// What the statements of one function can refer to.
pub struct Surroundings<'s> {
    pub flat: &'s Flat,
    pub methods: &'s HashMap<RoutineId, Method>,
    /// The parameters that hold the edge's selects.
    pub picks: Vec<String>,
    /// The value of `stop` for each location, if the template has that variable.
    pub stop_numbers: Option<&'s BTreeMap<Stop, usize>>,
    /// The variable that holds the length of a computed delay, if the template has one.
    pub amount: Option<&'s str>,
    /// What a `return` gives.
    pub result: Option<LocalId>,
}

pub fn zeroed(place: u::Expr, ty: &Type) -> Vec<Statement> {
    let zero = if ty.scalar == crate::model::Scalar::Bool { false.into() } else { int(0) };
    for_cells(&ty.dims, |cell| vec![cell(place).set(zero).statement()])
}

impl Coder<'_, '_> {
    pub fn pieces(&mut self, pieces: &[Piece], around: &Surroundings) -> Vec<Statement> {
        let mut out = Vec::new();
        for piece in pieces {
            let (Piece::Plain(stmt)
            | Piece::If(stmt, ..)
            | Piece::Loop(stmt, ..)
            | Piece::Turn(stmt, ..)
            | Piece::Pick(stmt, ..)
            | Piece::Stop(stmt, _)) = piece;
            self.span = stmt.span;
            match piece {
                Piece::Plain(stmt) => out.extend(self.plain(stmt, around)),
                Piece::If(_, test, then, otherwise) => {
                    let condition = self.value(test);
                    let then = self.pieces(then, around).into();
                    let otherwise =
                        Some(self.pieces(otherwise, around)).filter(|block| !block.is_empty()).map(Into::into);
                    out.push(Statement::If { condition, then, otherwise });
                }
                Piece::Loop(_, test, body) | Piece::Turn(_, test, body) => {
                    let test = self.value(test).and(self.effect("spend", [int(1)]));
                    let body = self.pieces(body, around);
                    out.push(if matches!(piece, Piece::Loop(..)) {
                        Statement::repeat(test, body)
                    } else {
                        Statement::when(test, body)
                    });
                }
                Piece::Pick(_, local, select) => {
                    out.extend(
                        self.encoder.counts_choices.then(|| self.effect("spend", [var("CHOICE_COST")]).statement()),
                    );
                    out.push(
                        self.local(*local).set(select.map_or(int(0), |select| var(&around.picks[select]))).statement(),
                    );
                }
                Piece::Stop(stmt, stop) => out.extend(self.stop(stmt, *stop, around)),
            }
        }
        out
    }

    fn stop(&mut self, stmt: &Stmt, stop: Stop, around: &Surroundings) -> Vec<Statement> {
        let mut out = Vec::new();
        if let StmtKind::Delay(time) = &stmt.kind {
            self.has_effect = true;
            let length = match self.encoder.windows.is_some() {
                true => call("delay_within", [var("self")].into_iter().chain(self.ends(time))),
                false => self.duration(time),
            };
            let length = around.amount.filter(|_| self.encoder.fixed_length(time).is_none()).into_iter().fold(
                length,
                |length, amount| {
                    out.push(var(amount).set(length).statement());
                    var(amount)
                },
            );
            out.push(var("resumes").at("self").set(length).statement());
        }
        if let Some(&number) = around.stop_numbers.and_then(|numbers| numbers.get(&stop)) {
            self.has_effect = true;
            out.push(var("stop").set(number).statement());
        }
        out.push(around.result.map_or_else(Statement::leave, |result| Statement::give(self.local(result))));
        out
    }

    fn duration(&mut self, time: &Expr) -> u::Expr {
        let is_safe = self.bounds(time).is_within(Interval::new(0, self.encoder.max_time));
        let value = self.value(time);
        if is_safe { value } else { self.effect("duration", [value]) }
    }

    /// The least and the greatest that a time may be.
    fn ends(&mut self, time: &Expr) -> [u::Expr; 2] {
        if let Expr::Between(ends) = time { ends.each_ref() } else { [time; 2] }.map(|end| self.duration(end))
    }

    fn plain(&mut self, stmt: &Stmt, around: &Surroundings) -> Vec<Statement> {
        let effect = match &stmt.kind {
            StmtKind::Assign(place, value) => {
                self.has_effect |= matches!(place.root, Root::Field(_));
                self.place(place).set(self.value(value))
            }
            StmtKind::Clear(local) => return zeroed(self.local(*local), &self.scope.locals[local.0].ty),
            StmtKind::Call { routine, arguments, result } => return self.invoke(*routine, arguments, *result, around),
            StmtKind::Send(send) => self.send(send),
            StmtKind::Assert(test, _) => {
                let test = self.value(test);
                self.effect("assertion", [test])
            }
            StmtKind::Create(local, class) => {
                let function = self.encoder.creator(*class);
                self.local(*local).set(self.effect(&function, []))
            }
            StmtKind::Choose(..)
            | StmtKind::Range(..)
            | StmtKind::If(..)
            | StmtKind::While(..)
            | StmtKind::Return
            | StmtKind::Delay(_) => {
                return Vec::new();
            }
        };
        vec![effect.statement()]
    }

    fn send(&mut self, send: &Send) -> u::Expr {
        let mut arguments = vec![var("self"), self.value(&send.to)];
        arguments.extend(send.arguments.iter().map(|argument| self.value(argument)));
        let [after, last] = self.ends(&send.after);
        let deadline = send.deadline.as_ref().map(|deadline| {
            let time = self.value(&deadline.time);
            let time = if self.bounds(&deadline.time).low >= 0 { time } else { call("not_negative", [time]) };
            deadline.cap.into_iter().fold(time, |time, cap| call("at_most", [time, int(cap)]))
        });
        match self.encoder.windows.as_ref().zip(self.inside) {
            // The message then keeps only whether it is still to come, and whether it has a deadline.
            Some((windows, (class, _))) => {
                let times = [windows.copies.into(), after.clone(), last, deadline.clone().unwrap_or(int(-1))];
                let window = windows
                    .of_send(class, self.span)
                    .map(|first| call("open_window", [first].into_iter().chain(times)));
                let expires = deadline.map_or(var("NO_DEADLINE"), |_| int(0));
                arguments.extend([
                    if window.is_some() { after.min(1) } else { after },
                    expires,
                    window.unwrap_or(int(0)),
                ]);
            }
            None => arguments.extend([after, deadline.unwrap_or(var("NO_DEADLINE"))]),
        }
        let function = self.encoder.sender(send.selector);
        self.effect(&function, arguments)
    }

    fn invoke(
        &mut self,
        routine: RoutineId,
        arguments: &[Expr],
        result: Option<LocalId>,
        around: &Surroundings,
    ) -> Vec<Statement> {
        let (Some(method), Some(callee)) = (around.methods.get(&routine), around.flat.routines.get(routine.0)) else {
            return vec![self.effect("fail", [var("DEPTH_BOUND")]).statement()];
        };
        let had_effect = std::mem::replace(&mut self.has_effect, method.has_effect);
        let mut values: Vec<_> = arguments.iter().map(|argument| self.value(argument)).collect();
        let is_needed = self.has_effect;
        self.has_effect |= had_effect;
        let invoked = match result {
            Some(array) if self.scope.locals[array.0].ty.is_array() => {
                values.push(self.local(array));
                call(&method.name, values)
            }
            Some(result) => self.local(result).set(call(&method.name, values)),
            None if is_needed => call(&method.name, values),
            // UPPAAL warns of a call that does nothing.
            None => {
                return Vec::from_iter(callee.effects.recursive.then(|| self.effect("spend", [int(1)]).statement()));
            }
        };
        vec![if callee.effects.recursive {
            Statement::when(self.effect("spend", [int(1)]), invoked)
        } else {
            invoked.statement()
        }]
    }

    /// A function cannot return an array, so it fills one that the caller passes.
    pub fn method(&mut self, routine: &Routine, name: &str, around: Surroundings) -> Declaration {
        let array = routine.result.filter(|&result| routine[result].ty.is_array());
        let parameter = |id: LocalId| {
            let name = self.fresh(&routine[id].name);
            let ty = uppaal_type(&routine[id].ty);
            self.locals.insert(id, var(&name));
            if Some(id) == array { Parameter::reference(ty, name) } else { Parameter::value(ty, name) }
        };
        let parameters = (0..routine.parameter_count).map(LocalId).chain(array).map(parameter).collect();
        let around = Surroundings { result: routine.result.filter(|_| array.is_none()), ..around };
        let mut statements = self.pieces(&Segment::of(&[&routine.body]).pieces, &around);
        if let Some(result) = around.result.filter(|_| !matches!(statements.last(), Some(Statement::Return(..)))) {
            statements.push(Statement::give(self.local(result)));
        }
        let result = around.result.map_or(u::Type::void(), |result| uppaal_type(&routine[result].ty));
        Declaration::function(result, name, parameters, self.body(statements))
    }

    pub fn body(&mut self, mut statements: Vec<Statement>) -> Block {
        statements.pop_if(|last| matches!(last, Statement::Return(None, _)));
        Block { declarations: std::mem::take(&mut self.declarations), statements }
    }
}
