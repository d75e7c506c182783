//! Runs compiled code: one rebec up to the end of its server or its next delay, or one predicate.

use std::ops::Range;

use super::program::{ClassCode, Op, Program, Space};
use crate::model::arithmetic::{Computation, RealOperation, binary, unary, wrap};
use crate::model::check::Hazard;
use crate::model::fault::{CHOICE_COST, NO_DEADLINE, RunTimeError, STEP_BUDGET, duration, range_size, spend, within};
use crate::model::{Builtin, Capacity, Cell, Model, RebecId, RoutineId, SelectorId, SiteId, Time};
use crate::search::{Limits, Stop};
use crate::semantics::{Choices, Chooser, tick};

/// Why code stopped before its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abort {
    Fault(Hazard),
    /// A guard of the reduced model has failed.
    Horizon,
    /// A pool whose size is ours has run out.
    Pool,
    /// One rebec got more messages than it has slots, so the rest of the step does not matter.
    Flood,
    /// Time is up, or the user has interrupted.
    Stopped(Stop),
}

impl From<RunTimeError> for Abort {
    fn from(_: RunTimeError) -> Self {
        Self::Fault(Hazard::Error)
    }
}

/// What code can see of other rebecs.
#[derive(Clone, Copy, Default)]
pub struct World<'a> {
    pub cells: &'a [Cell],
    /// Where the variables of each rebec start in `cells`.
    pub starts: &'a [usize],
    pub slots_used: &'a [u32],
    pub running: &'a [Option<RoutineId>],
}

/// The rebec that runs, and its message. Times other than `now` count from the start of the step.
#[derive(Clone, Copy)]
pub struct Task {
    pub rebec: RebecId,
    pub now: i64,
    pub sender: Cell,
    pub arrival: i64,
    pub deadline: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expiry {
    /// From the arrival to the deadline.
    pub lifetime: i64,
    pub site: SiteId,
    /// The true lifetime may be longer.
    pub is_bound: bool,
}

pub struct Sent {
    pub to: RebecId,
    /// How many sends of this step went there before.
    pub nth: usize,
    pub selector: SelectorId,
    pub after: i64,
    pub expiry: Option<Expiry>,
    pub arguments: Range<usize>,
}

#[derive(Clone, Copy)]
pub struct Frame {
    pub base: usize,
    /// Where it waits, if it is not running.
    pub point: usize,
}

#[derive(Default)]
pub struct Machine {
    /// The rebec's variables, and then its frames.
    pub memory: Vec<Cell>,
    pub frames: Vec<Frame>,
    pub sent: Vec<Sent>,
    pub arguments: Vec<Cell>,
    /// By class: how many of its pool are in use.
    pub created: Vec<u32>,
    pub choices: Choices,
    pub assertions_run: Vec<bool>,
    pub deepest_call: usize,
    pub computations: foldhash::HashSet<Computation>,
    most_computations: usize,
    stack: Vec<Cell>,
    sent_to: Vec<usize>,
    elapsed: i64,
    limits: Limits,
    /// Calls, loop turns and copied cells since the limits were last looked at.
    work: usize,
}

impl Machine {
    pub fn new(model: &Model, most_computations: usize, limits: &Limits) -> Self {
        let (assertions_run, sent_to) = (vec![false; model.assertions.len()], vec![0; model.rebecs.len()]);
        Self { assertions_run, sent_to, most_computations, limits: limits.clone(), ..Self::default() }
    }

    #[inline]
    fn pop(&mut self) -> Cell {
        self.stack.pop().unwrap_or(0)
    }

    #[inline]
    fn work(&mut self, amount: usize) -> Result<(), Abort> {
        const PATIENCE: usize = 1 << 20;
        self.work += amount;
        if self.work < PATIENCE {
            return Ok(());
        }
        self.work = 0;
        self.limits.expired().map_or(Ok(()), |stop| Err(Abort::Stopped(stop)))
    }

    pub fn evaluate(&mut self, model: &Model, program: &Program, start: usize, world: World) -> Option<Cell> {
        let nobody = Task { rebec: RebecId(usize::MAX), now: 0, sender: 0, arrival: 0, deadline: None };
        self.execute(model, program, start, &nobody, world).ok()?;
        Some(self.pop())
    }

    /// Gives the delay that the rebec is now in. In floating time, that is the sum of its delays, if there is any.
    pub fn run(
        &mut self,
        model: &Model,
        program: &Program,
        start: usize,
        task: &Task,
        world: World,
    ) -> Result<Option<i64>, Abort> {
        self.sent.drain(..).for_each(|sent| self.sent_to[sent.to.0] = 0);
        self.arguments.clear();
        self.elapsed = 0;
        self.execute(model, program, start, task, world)
    }

    fn execute(
        &mut self,
        model: &Model,
        program: &Program,
        mut at: usize,
        task: &Task,
        world: World,
    ) -> Result<Option<i64>, Abort> {
        let class = || -> &ClassCode { &program.classes[model[task.rebec].class.0] };
        let mut base = self.frames.last().map_or(0, |frame| frame.base);
        let mut budget = STEP_BUDGET;
        self.stack.clear();
        loop {
            at += 1;
            let value = match program.ops[at - 1] {
                Op::Push(cell) => cell,
                Op::Field(cell) => self.memory[cell],
                Op::Local(cell) => self.memory[base + cell],
                Op::Builtin(builtin) => self.builtin(builtin, task),
                Op::Unary(op) => unary(op, self.pop()),
                Op::Binary(op, domain) => {
                    let right = self.pop();
                    binary(op, domain, self.pop(), right)?
                }
                Op::Index { length, stride } => (within(self.pop(), length)? * stride) as Cell + self.pop(),
                Op::IsA(ref classes) => {
                    RebecId::from_cell(self.pop()).is_some_and(|id| classes.contains(&model[id].class)).into()
                }
                Op::Guard(horizon) => {
                    Some(self.pop()).filter(|amount| amount.abs() <= horizon).ok_or(Abort::Horizon)?
                }
                Op::BagSize(id) => world.slots_used[id.0].into(),
                Op::Running(id, ref servers) => {
                    world.running[id.0].is_some_and(|server| servers.contains(&server)).into()
                }
                Op::Choose(site, count) => {
                    spend(&mut budget, CHOICE_COST)?;
                    self.choices.choose(site, count) as Cell
                }
                Op::Range(site) => {
                    let (high, low) = (self.pop(), self.pop());
                    let count = range_size(low, high)?;
                    spend(&mut budget, CHOICE_COST)?;
                    low + self.choices.choose(site, count) as Cell
                }
                Op::Create(of) => {
                    let fresh = model[of].pool.get(self.created[of.0] as usize).ok_or(match model.pool {
                        Capacity::Stated(_) => Abort::Fault(Hazard::Overflow),
                        Capacity::Assumed(_) => Abort::Pool,
                    })?;
                    self.created[of.0] += 1;
                    fresh.cell()
                }
                ref op => {
                    match *op {
                        Op::SetField(cell) => self.memory[cell] = self.pop(),
                        Op::SetLocal(cell) => self.memory[base + cell] = self.pop(),
                        Op::Jump(target) => at = target,
                        Op::JumpUnless(target) if self.pop() == 0 => at = target,
                        Op::Spend => spend(&mut budget, 1).map_err(Abort::from).and_then(|()| self.work(16))?,
                        Op::Load(space, size) => self.load(model, space, size, base, task.rebec, world)?,
                        Op::Store(space, size) => {
                            self.work(size)?;
                            let from = self.stack.len() - size;
                            let to =
                                self.stack[from - 1] as usize + if matches!(space, Space::Locals) { base } else { 0 };
                            self.memory[to..to + size].copy_from_slice(&self.stack[from..]);
                            self.stack.truncate(from - 1);
                        }
                        Op::Clear(ref cells) => {
                            self.work(cells.len()).map(|()| self.memory[base..][cells.clone()].fill(0))?
                        }
                        Op::Call { callee, point } => {
                            let entry = &class().entries[callee.0];
                            self.work(16 + entry.frame)?;
                            spend(&mut budget, entry.effects.recursive.into())?;
                            if self.frames.len() == class().deepest_call {
                                return Err(Abort::Fault(Hazard::Error));
                            }
                            self.deepest_call = self.deepest_call.max(self.frames.len());
                            self.wait_at(point);
                            (base, at) = (self.memory.len(), entry.start);
                            self.memory.append(&mut self.stack);
                            self.memory.resize(base + entry.frame, 0);
                            self.frames.push(Frame { base, point: 0 });
                        }
                        Op::Return(ref result) => {
                            self.stack.extend_from_slice(&self.memory[base..][result.clone()]);
                            self.memory.truncate(base);
                            self.frames.pop();
                            let Some(caller) = self.frames.last() else {
                                return Ok(Some(self.elapsed).filter(|&time| time > 0));
                            };
                            (base, at) = (caller.base, program.points[caller.point].resume);
                        }
                        Op::Halt => return Ok(None),
                        Op::Note(operation) => self.note(operation)?,
                        Op::Send { selector, deadline } => self.send(model, selector, deadline)?,
                        Op::Delay { point } => {
                            let time = duration(self.pop())?;
                            if model.rules.time == Time::Global {
                                self.wait_at(point);
                                return Ok(Some(time));
                            }
                            self.elapsed += time;
                            class().timers.iter().for_each(|&cell| self.memory[cell] = tick(self.memory[cell], time));
                        }
                        Op::Assert(id) => {
                            self.assertions_run[id.0] = true;
                            if self.pop() == 0 {
                                return Err(Abort::Fault(Hazard::Assertion));
                            }
                        }
                        _ => {}
                    }
                    continue;
                }
            };
            self.stack.push(value);
        }
    }

    #[inline(never)]
    fn note(&mut self, operation: RealOperation) -> Result<(), Abort> {
        let operands = match (operation, &self.stack[..]) {
            (RealOperation::Binary(_), &[.., left, right]) => [left, right],
            (_, stack) => [stack.last().copied().unwrap_or(0), 0],
        };
        self.computations.insert((operation, operands));
        if self.computations.len() > self.most_computations { Err(Abort::Stopped(Stop::Answered)) } else { Ok(()) }
    }

    fn wait_at(&mut self, point: usize) {
        if let Some(frame) = self.frames.last_mut() {
            frame.point = point;
        }
    }

    fn builtin(&self, builtin: Builtin, task: &Task) -> Cell {
        let absolute = |time: i64| wrap(task.now + time);
        match builtin {
            Builtin::This => task.rebec.cell(),
            Builtin::Sender => task.sender,
            Builtin::Now => absolute(self.elapsed),
            Builtin::Arrival => absolute(task.arrival),
            Builtin::Deadline => task.deadline.map_or(NO_DEADLINE, absolute),
            Builtin::Waiting => wrap(self.elapsed - task.arrival),
        }
    }

    #[inline]
    fn load(
        &mut self,
        model: &Model,
        space: Space,
        size: usize,
        base: usize,
        own: RebecId,
        world: World,
    ) -> Result<(), Abort> {
        let address = self.pop() as usize;
        let cells = match space {
            Space::Fields => &self.memory[..],
            Space::Locals => &self.memory[base..],
            Space::Table(id) => &model[id].cells[..],
            Space::Foreign => match RebecId::from_cell(self.pop()).ok_or(RunTimeError::ReadOfNull)? {
                owner if owner == own => &self.memory[..],
                owner => &world.cells[world.starts[owner.0]..],
            },
        };
        match cells[address..address + size] {
            [cell] => self.stack.push(cell),
            ref many => self.stack.extend_from_slice(many),
        }
        Ok(())
    }

    fn send(
        &mut self,
        model: &Model,
        selector: SelectorId,
        deadline: Option<(SiteId, Option<i64>)>,
    ) -> Result<(), Abort> {
        let deadline = deadline.map(|(site, cap)| (site, cap.unwrap_or(i64::MAX), self.pop()));
        let after = duration(self.pop())?;
        let expiry = match deadline {
            Some((site, cap, time)) => {
                Some(Expiry { lifetime: duration(time)?.min(cap) - after, site, is_bound: time >= cap })
            }
            None => None,
        };
        let to = RebecId::from_cell(self.stack[0]).ok_or(RunTimeError::SendToNull)?;
        model.server(to, selector).ok_or(RunTimeError::NoSuchServer(to, selector))?;
        let start = self.arguments.len();
        self.arguments.extend(self.stack.drain(..).skip(1));
        self.sent.push(Sent {
            to,
            nth: self.sent_to[to.0],
            selector,
            after: self.elapsed + after,
            expiry,
            arguments: start..self.arguments.len(),
        });
        self.sent_to[to.0] += 1;
        if self.sent_to[to.0] > model.class_of(to).bag.slots() { Err(Abort::Flood) } else { Ok(()) }
    }
}
