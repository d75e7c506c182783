//! The reference semantics of code: one rebec runs to the end of its server or to the next delay.

use super::Chooser;
use super::Semantics;
use super::inspect::Sight;
use super::state::{Busy, Event, Frame, Message, State};
use crate::analysis::flow::Flow;
use crate::model::arithmetic::{binary, unary, wrap};
use crate::model::fault::{
    CHOICE_COST, Fault, NO_DEADLINE, RunTimeError, STEP_BUDGET, duration, range_size, spend, within,
};
use crate::model::{
    Builtin, Capacity, Cell, Class, Expr, LocalId, Place, RebecId, Root, Scope, Send, Stmt, StmtKind, Time,
};
use crate::source::Span;

/// Evaluates expressions.
pub struct Evaluator<'a> {
    pub scope: Scope<'a>,
    pub state: &'a State,
    pub rebec: RebecId,
    pub message: Option<&'a Message>,
    pub locals: &'a [Cell],
}

impl<'a> Evaluator<'a> {
    pub fn value(&self, expr: &Expr) -> Result<Cell, RunTimeError> {
        Ok(match expr {
            Expr::Const(_, cell) | Expr::Named(_, _, cell) => *cell,
            Expr::Read(place) => self.cells(place)?[0],
            Expr::Builtin(builtin) => self.builtin(*builtin),
            Expr::Unary(op, operand) => unary(*op, self.value(operand)?),
            Expr::Binary(op, domain, pair) => binary(*op, *domain, self.value(&pair[0])?, self.value(&pair[1])?)?,
            Expr::And(pair) => Cell::from(self.value(&pair[0])? != 0 && self.value(&pair[1])? != 0),
            Expr::Or(pair) => Cell::from(self.value(&pair[0])? != 0 || self.value(&pair[1])? != 0),
            Expr::Conditional(parts) => self.value(&parts[if self.value(&parts[0])? != 0 { 1 } else { 2 }])?,
            Expr::IsA(operand, classes) => {
                let rebec = RebecId::from_cell(self.value(operand)?);
                Cell::from(rebec.is_some_and(|id| classes.contains(&self.scope.model[id].class)))
            }
            Expr::Guarded(operand, _) => self.value(operand)?,
            Expr::Between(ends) => self.value(&ends[0])?,
            Expr::BagSize(id) => self.state.rebecs[id.0].slots_used() as Cell,
            Expr::Running(id, servers) => {
                Cell::from(self.state.rebecs[id.0].busy.iter().any(|busy| servers.contains(&busy.frames[0].routine)))
            }
        })
    }

    /// A constructor behaves as if its rebec had sent it to itself at time 0.
    fn builtin(&self, builtin: Builtin) -> Cell {
        let now = self.state.rebecs[self.rebec.0].clock;
        let arrival = self.message.map_or(0, |message| message.arrival);
        match builtin {
            Builtin::This => self.rebec.cell(),
            Builtin::Sender => self.message.map_or(self.rebec, |message| message.sender).cell(),
            Builtin::Now => wrap(now),
            Builtin::Arrival => wrap(arrival),
            Builtin::Waiting => wrap(now - arrival),
            Builtin::Deadline => {
                self.message.and_then(|message| message.deadline).map_or(NO_DEADLINE, |(at, _)| wrap(at))
            }
        }
    }

    /// Where a place starts among the cells of its rebec, frame or table.
    pub(super) fn offset(&self, place: &Place) -> Result<usize, RunTimeError> {
        let mut row = 0;
        for (index, &length) in place.indices.iter().zip(&self.scope.root_type(&place.root).dims) {
            row = row * length + within(self.value(index)?, length)?;
        }
        Ok(self.scope.variable(&place.root).map_or(0, |variable| variable.offset) + row * self.scope.size(place))
    }

    pub fn cells(&self, place: &Place) -> Result<&'a [Cell], RunTimeError> {
        let cells = match &place.root {
            Root::Local(_) => self.locals,
            Root::Field(_) => &self.state.rebecs[self.rebec.0].cells,
            Root::Table(id) => &self.scope.model[*id].cells,
            Root::Foreign(owner, ..) => {
                &self.state.rebecs[RebecId::from_cell(self.value(owner)?).ok_or(RunTimeError::ReadOfNull)?.0].cells
            }
        };
        Ok(&cells[self.offset(place)?..][..self.scope.size(place)])
    }

    /// The cells of some values, arrays among them, one after the other.
    fn values(&self, exprs: &[Expr]) -> Result<Vec<Cell>, RunTimeError> {
        let mut cells = Vec::new();
        for expr in exprs {
            match expr {
                Expr::Read(place) => cells.extend(self.cells(place)?),
                _ => cells.push(self.value(expr)?),
            }
        }
        Ok(cells)
    }
}

pub struct Execution<'a> {
    semantics: &'a Semantics<'a>,
    class: &'a Class,
    state: &'a mut State,
    events: &'a mut Vec<Event>,
    rebec: RebecId,
    message: Option<Message>,
    /// Never empty while the rebec runs.
    frames: Vec<Frame>,
    budget: i64,
}

impl<'a> Execution<'a> {
    pub fn new(
        semantics: &'a Semantics<'a>,
        state: &'a mut State,
        events: &'a mut Vec<Event>,
        rebec: RebecId,
        message: Option<Message>,
        frames: Vec<Frame>,
    ) -> Self {
        let class = semantics.model.class_of(rebec);
        Self { semantics, class, state, events, rebec, message, frames, budget: STEP_BUDGET }
    }

    pub fn resume(mut self, chooser: &mut dyn Chooser) -> Result<(), (Fault, Span)> {
        self.proceed(true);
        self.run(chooser)
    }

    pub fn run(mut self, chooser: &mut dyn Chooser) -> Result<(), (Fault, Span)> {
        while let Some(frame) = self.frames.last() {
            match self.flow(frame).nodes.get(frame.at) {
                Some(node) => {
                    chooser.sees(&Sight { stmt: node.stmt, reader: self.read(), depth: self.frames.len() });
                    self.execute(node.stmt, chooser).map_err(|fault| (fault, node.stmt.span))?;
                }
                None => self.leave(),
            }
        }
        Ok(())
    }

    fn flow(&self, frame: &Frame) -> &'a Flow<'a> {
        &self.semantics.flows[self.semantics.model[self.rebec].class.0][frame.routine.0]
    }

    fn top(&self) -> usize {
        self.frames.len() - 1
    }

    fn read(&self) -> Evaluator<'_> {
        let frame = &self.frames[self.top()];
        let scope = Scope::new(self.semantics.model, self.class, &self.class[frame.routine]);
        Evaluator { scope, state: self.state, rebec: self.rebec, message: self.message.as_ref(), locals: &frame.cells }
    }

    /// Moves past the current statement, whose condition was this if it has one.
    fn proceed(&mut self, condition: bool) {
        let top = self.top();
        let node = &self.flow(&self.frames[top]).nodes[self.frames[top].at];
        self.frames[top].at = if condition { node.next } else { node.otherwise };
    }

    fn local(&mut self, id: LocalId) -> &mut [Cell] {
        let top = self.top();
        let frame = &mut self.frames[top];
        &mut frame.cells[self.class[frame.routine][id].cells()]
    }

    fn execute(&mut self, stmt: &Stmt, chooser: &mut dyn Chooser) -> Result<(), Fault> {
        let mut condition = true;
        match &stmt.kind {
            StmtKind::Assign(place, value) => {
                let offset = self.read().offset(place)?;
                let value = self.read().values(std::slice::from_ref(value))?;
                let top = self.top();
                let cells = match place.root {
                    Root::Local(_) => &mut self.frames[top].cells,
                    _ => &mut self.state.rebecs[self.rebec.0].cells,
                };
                cells[offset..][..value.len()].copy_from_slice(&value);
            }
            StmtKind::Clear(local) => self.local(*local).fill(0),
            StmtKind::Choose(local, alternatives) => {
                spend(&mut self.budget, CHOICE_COST)?;
                let chosen = chooser.choose(stmt.span, alternatives.len());
                self.local(*local).fill(chosen as Cell);
                self.events.push(Event::Chose(alternatives[chosen]));
            }
            StmtKind::Range(local, ends) => {
                let [low, high] = [self.read().value(&ends[0])?, self.read().value(&ends[1])?];
                let count = range_size(low, high)?;
                spend(&mut self.budget, CHOICE_COST)?;
                let chosen = low + chooser.choose_number(self.rebec, stmt.span, low, count) as Cell;
                self.local(*local).fill(chosen);
                self.events.push(Event::ChoseNumber(chosen, [low, high], stmt.span));
            }
            StmtKind::If(test, ..) => condition = self.read().value(test)? != 0,
            StmtKind::While(test, _) => {
                condition = self.read().value(test)? != 0;
                spend(&mut self.budget, i64::from(condition))?;
            }
            StmtKind::Call { routine, arguments, .. } => {
                let frame = self.semantics.frame(self.rebec, *routine, &self.read().values(arguments)?);
                spend(&mut self.budget, i64::from(self.class[*routine].effects.recursive))?;
                if self.frames.len() == self.semantics.deepest_calls[self.semantics.model[self.rebec].class.0] {
                    return Err(RunTimeError::TooDeep(self.frames.len()).into());
                }
                self.frames.push(frame);
                return Ok(());
            }
            StmtKind::Return => {}
            StmtKind::Send(send) => self.send(send, stmt.span)?,
            StmtKind::Delay(time) => {
                let time = duration(self.read().value(time)?)?;
                self.events.push(Event::Delayed(time, stmt.span));
                let until = self.state.rebecs[self.rebec.0].clock + time;
                if self.semantics.model.rules.time == Time::Global {
                    self.suspend(until);
                    return Ok(());
                }
                self.semantics.advance_clock(self.state, self.rebec, until);
            }
            StmtKind::Assert(test, id) => {
                let holds = self.read().value(test)? != 0;
                // Once is enough, and a loop may come by millions of times.
                if !self.events.iter().any(|event| matches!(event, Event::Asserted(known) if known == id)) {
                    self.events.push(Event::Asserted(*id));
                }
                if !holds {
                    return Err(Fault::Assertion(*id));
                }
            }
            StmtKind::Create(local, class) => {
                let pool = &self.semantics.model[*class].pool;
                let fresh = pool.get(self.state.created[class.0]).ok_or(Fault::PoolExhausted(*class))?;
                self.state.created[class.0] += 1;
                self.local(*local).fill(fresh.cell());
            }
        }
        self.proceed(condition);
        Ok(())
    }

    fn send(&mut self, send: &Send, span: Span) -> Result<(), Fault> {
        let read = self.read();
        let model = self.semantics.model;
        let now = self.state.rebecs[self.rebec.0].clock;
        let to = read.value(&send.to)?;
        let arguments = read.values(&send.arguments)?;
        let arrival = now + duration(read.value(&send.after)?)?;
        let deadline = match &send.deadline {
            Some(deadline) => Some((now + duration(read.value(&deadline.time)?)?, deadline.site)),
            None => None,
        };
        let to = RebecId::from_cell(to).ok_or(RunTimeError::SendToNull)?;
        model.server(to, send.selector).ok_or(RunTimeError::NoSuchServer(to, send.selector))?;
        let message = Message { arrival, selector: send.selector, sender: self.rebec, arguments, deadline };
        self.events.push(Event::Sent(to, message.clone(), span));
        let used = self.state.rebecs[to.0].slots_used() + usize::from(to == self.rebec && self.message.is_some());
        if matches!(model.class_of(to).bag, Capacity::Stated(slots) if used >= slots) {
            return Err(Fault::Overflow(to));
        }
        self.state.rebecs[to.0].bag.push(message);
        Ok(())
    }

    /// Ends a routine, and hands its result to the caller.
    fn leave(&mut self) {
        let Some(ended) = self.frames.pop() else { return };
        let Some(caller) = self.frames.last() else { return };
        let routine = &self.class[ended.routine];
        if let (Some((into, _)), Some(result)) =
            (self.flow(caller).nodes[caller.at].stmt.written_local(), routine.result)
        {
            self.local(into).copy_from_slice(&ended.cells[routine[result].cells()]);
        }
        self.proceed(true);
    }

    /// Keeps the locals that are still needed. The others are no part of the state.
    fn suspend(&mut self, until: i64) {
        let mut frames = std::mem::take(&mut self.frames);
        for frame in &mut frames {
            let flow = self.flow(frame);
            let awaited = flow.nodes[frame.at].stmt.written_local().map(|(local, _)| local);
            let mut kept = vec![0; frame.cells.len()];
            for &local in flow.live_after(frame.at).iter().filter(|&&local| Some(local) != awaited) {
                let cells = self.class[frame.routine][local].cells();
                kept[cells.clone()].copy_from_slice(&frame.cells[cells]);
            }
            frame.cells = kept;
        }
        self.state.rebecs[self.rebec.0].busy = Some(Busy { until, message: self.message.take(), frames });
    }
}
