//! The model's code, compiled once for the [`Machine`](super::machine::Machine).

use std::ops::Range;

use super::watch::Watch;
use crate::analysis::flow::Flow;
use crate::model::arithmetic::{Binary, Domain, RealOperation, Unary};
use crate::model::{
    AssertionId, Builtin, Cell, Class, ClassId, Effects, Expr, LocalId, Model, Place, Rank, RebecId, Root, Routine,
    RoutineId, Scope, SelectorId, SiteId, Stmt, StmtKind, TableId, size_of,
};
use crate::reduce::Reduced;
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub enum Space {
    Fields,
    Locals,
    Table(TableId),
    /// The rebec lies under the address.
    Foreign,
}

/// Operands are taken from a stack, on which an array lies cell by cell.
#[derive(Clone, Debug)]
pub enum Op {
    Push(Cell),
    Field(usize),
    Local(usize),
    SetField(usize),
    SetLocal(usize),
    /// Adds an index, times the stride, to the address under it.
    Index {
        length: usize,
        stride: usize,
    },
    Load(Space, usize),
    /// The address lies under the cells.
    Store(Space, usize),
    Clear(Range<usize>),
    Builtin(Builtin),
    Unary(Unary),
    Binary(Binary, Domain),
    /// Notes the operands of the next op.
    Note(RealOperation),
    IsA(Box<[ClassId]>),
    /// The value on the stack must be within this horizon.
    Guard(i64),
    BagSize(RebecId),
    Running(RebecId, Box<[RoutineId]>),
    Jump(usize),
    JumpUnless(usize),
    /// A turn of a loop.
    Spend,
    Choose(Span, usize),
    /// Takes the two ends.
    Range(Span),
    Create(ClassId),
    Call {
        callee: RoutineId,
        point: usize,
    },
    /// Leaves these locals on the stack.
    Return(Range<usize>),
    /// Ends a predicate.
    Halt,
    Send {
        selector: SelectorId,
        /// Its site, and its cap.
        deadline: Option<(SiteId, Option<i64>)>,
    },
    Delay {
        point: usize,
    },
    Assert(AssertionId),
}

/// Where a routine waits, in a delay or a call.
pub struct Point {
    pub routine: RoutineId,
    /// The `id` of its statement.
    pub stmt: usize,
    pub resume: usize,
    /// The locals that are still needed.
    pub live: Vec<LocalId>,
}

pub struct Entry {
    pub start: usize,
    pub frame: usize,
    pub effects: Effects,
    /// For each cell of the parameters, whether the routine reads it.
    pub reads: Vec<bool>,
    /// Its place among the priorities of its class.
    pub rank: u64,
    pub is_start_up: bool,
}

pub struct ClassCode {
    pub entries: Vec<Entry>,
    pub size: usize,
    pub timers: Vec<usize>,
    pub deepest_call: usize,
}

#[derive(Default)]
pub struct Program {
    pub ops: Vec<Op>,
    pub points: Vec<Point>,
    pub classes: Vec<ClassCode>,
    /// Where the code of each predicate starts, and that of each quantity.
    pub predicates: Vec<usize>,
    pub quantities: Vec<usize>,
    /// The rebecs whose variables the predicates may read.
    pub observed: Vec<RebecId>,
    notes_reals: bool,
}

impl Program {
    pub fn new(reduced: &Reduced, watch: &Watch) -> Self {
        let model = &reduced.model;
        let mut program = Self { notes_reals: watch.most_computations > 0, ..Self::default() };
        for class in &model.classes {
            let mut ranks: Vec<Rank> = class.routines.iter().map(|routine| routine.priority).collect();
            ranks.sort();
            ranks.dedup();
            let used = if class.instances.is_empty() { &[] } else { &class.routines[..] };
            let entries = (0..used.len()).map(|id| program.routine(model, class, RoutineId(id), &ranks)).collect();
            let size = size_of(&class.fields);
            let timers = class.timers().collect();
            program.classes.push(ClassCode { entries, size, timers, deepest_call: class.deepest_call() });
        }
        for (class, routine) in &reduced.numbers.start_up {
            program.classes[class.0].entries[routine.0].is_start_up = true;
        }
        let mut is_observed = vec![false; model.rebecs.len()];
        for (place, predicate) in watch.predicates.iter().chain(&watch.quantities).enumerate() {
            if place < watch.predicates.len() { &mut program.predicates } else { &mut program.quantities }
                .push(program.ops.len());
            Compiler { program: &mut program, scope: Scope::outside(model) }.value(predicate);
            program.ops.push(Op::Halt);
            predicate.walk(&mut |expr| {
                let Expr::Read(Place { root: Root::Foreign(owner, ..), .. }) = expr else { return };
                match owner.constant().and_then(RebecId::from_cell) {
                    Some(id) => is_observed[id.0] = true,
                    None => is_observed.fill(true),
                }
            });
        }
        program.observed = model.rebec_ids().filter(|id| is_observed[id.0]).collect();
        program
    }

    fn routine(&mut self, model: &Model, class: &Class, id: RoutineId, ranks: &[Rank]) -> Entry {
        let routine = &class[id];
        let start = self.ops.len();
        let mut compiler = Compiler { program: self, scope: Scope::new(model, class, routine) };
        let inside = Inside { id, routine, flow: Flow::new(routine) };
        compiler.block(&routine.body, &inside);
        self.ops.push(inside.leave());
        Entry {
            start,
            frame: size_of(&routine.locals),
            effects: routine.effects,
            reads: routine
                .read_parameters()
                .into_iter()
                .zip(routine.parameters())
                .flat_map(|(read, it)| it.cells().map(move |_| read))
                .collect(),
            rank: ranks.partition_point(|&rank| rank < routine.priority) as u64,
            is_start_up: false,
        }
    }
}

struct Inside<'m> {
    id: RoutineId,
    routine: &'m Routine,
    flow: Flow<'m>,
}

impl Inside<'_> {
    fn leave(&self) -> Op {
        Op::Return(self.routine.result.map_or(0..0, |result| self.routine[result].cells()))
    }
}

struct Compiler<'p, 'm> {
    program: &'p mut Program,
    scope: Scope<'m>,
}

impl Compiler<'_, '_> {
    fn emit(&mut self, op: Op) -> usize {
        self.program.ops.push(op);
        self.program.ops.len() - 1
    }

    /// Makes the jump at `from` lead to the next op.
    fn land(&mut self, from: usize) {
        let here = self.program.ops.len();
        if let Op::Jump(target) | Op::JumpUnless(target) = &mut self.program.ops[from] {
            *target = here;
        }
    }

    fn either(&mut self, test: &Expr, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        self.value(test);
        let to_otherwise = self.emit(Op::JumpUnless(0));
        then(self);
        let to_end = self.emit(Op::Jump(0));
        self.land(to_otherwise);
        otherwise(self);
        self.land(to_end);
    }

    fn value(&mut self, expr: &Expr) {
        let op = match expr {
            Expr::Const(_, cell) | Expr::Named(_, _, cell) => Op::Push(*cell),
            Expr::Read(place) => match self.address(place) {
                (Space::Fields, Some(cell)) => Op::Field(cell),
                (_, Some(cell)) => Op::Local(cell),
                (space, None) => Op::Load(space, self.scope.size(place)),
            },
            Expr::And(pair) => {
                return self.either(&pair[0], |it| it.value(&pair[1]), |it| it.value(&Expr::bool(false)));
            }
            Expr::Or(pair) => return self.either(&pair[0], |it| it.value(&Expr::bool(true)), |it| it.value(&pair[1])),
            Expr::Conditional(parts) => {
                return self.either(&parts[0], |it| it.value(&parts[1]), |it| it.value(&parts[2]));
            }
            Expr::Between(ends) => return self.value(&ends[0]),
            Expr::Builtin(builtin) => Op::Builtin(*builtin),
            Expr::BagSize(id) => Op::BagSize(*id),
            Expr::Running(id, servers) => Op::Running(*id, servers[..].into()),
            Expr::Unary(op, _) => self.after(expr.operands(), Op::Unary(*op)),
            Expr::Binary(op, domain, _) => self.after(expr.operands(), Op::Binary(*op, *domain)),
            Expr::IsA(_, classes) => self.after(expr.operands(), Op::IsA(classes[..].into())),
            Expr::Guarded(_, horizon) => self.after(expr.operands(), Op::Guard(*horizon)),
        };
        self.program.ops.extend(RealOperation::of(expr).filter(|_| self.program.notes_reals).map(Op::Note));
        self.emit(op);
    }

    fn after(&mut self, operands: Vec<&Expr>, op: Op) -> Op {
        operands.into_iter().for_each(|operand| self.value(operand));
        op
    }

    /// Leaves the address on the stack, unless the place is one fixed cell of the rebec's own.
    fn address(&mut self, place: &Place) -> (Space, Option<usize>) {
        let space = match &place.root {
            Root::Field(_) => Space::Fields,
            Root::Local(_) => Space::Locals,
            Root::Table(id) => Space::Table(*id),
            Root::Foreign(owner, ..) => {
                self.value(owner);
                Space::Foreign
            }
        };
        let ty = self.scope.root_type(&place.root);
        let mut fixed = self.scope.variable(&place.root).map_or(0, |variable| variable.offset);
        let mut stride = ty.size();
        let mut computed = Vec::new();
        for (index, &length) in place.indices.iter().zip(&ty.dims) {
            stride /= length;
            match index.constant().and_then(|at| usize::try_from(at).ok()).filter(|&at| at < length) {
                Some(at) => fixed += at * stride,
                None => computed.push((index, Op::Index { length, stride })),
            }
        }
        if computed.is_empty() && stride == 1 && matches!(space, Space::Fields | Space::Locals) {
            return (space, Some(fixed));
        }
        self.emit(Op::Push(fixed as Cell));
        for (index, op) in computed {
            self.value(index);
            self.emit(op);
        }
        (space, None)
    }

    fn assign(&mut self, place: &Place, value: impl FnOnce(&mut Self)) {
        let address = self.address(place);
        value(self);
        self.emit(match address {
            (Space::Fields, Some(cell)) => Op::SetField(cell),
            (_, Some(cell)) => Op::SetLocal(cell),
            (space, None) => Op::Store(space, self.scope.size(place)),
        });
    }

    /// For the op that is emitted next.
    fn point(&mut self, stmt: &Stmt, inside: &Inside) -> usize {
        let awaited = stmt.written_local().map(|(local, _)| local);
        let is_kept = |local: &&LocalId| inside.routine.effects.delays && Some(**local) != awaited;
        let live = inside.flow.live_after(stmt.id).iter().filter(is_kept).copied();
        let point =
            Point { routine: inside.id, stmt: stmt.id, resume: self.program.ops.len() + 1, live: live.collect() };
        self.program.points.push(point);
        self.program.points.len() - 1
    }

    fn block(&mut self, block: &[Stmt], inside: &Inside) {
        block.iter().for_each(|stmt| self.statement(stmt, inside));
    }

    fn statement(&mut self, stmt: &Stmt, inside: &Inside) {
        match &stmt.kind {
            StmtKind::Assign(place, value) => return self.assign(place, |it| it.value(value)),
            StmtKind::If(test, then, otherwise) => {
                return self.either(test, |it| it.block(then, inside), |it| it.block(otherwise, inside));
            }
            StmtKind::While(test, body) => {
                let start = self.program.ops.len();
                self.value(test);
                let to_end = self.emit(Op::JumpUnless(0));
                self.emit(Op::Spend);
                self.block(body, inside);
                self.emit(Op::Jump(start));
                return self.land(to_end);
            }
            other => other.operands().into_iter().for_each(|operand| self.value(operand)),
        }
        let op = match &stmt.kind {
            StmtKind::Clear(local) => return self.program.ops.push(Op::Clear(inside.routine[*local].cells())),
            StmtKind::Choose(_, alternatives) => Op::Choose(stmt.span, alternatives.len()),
            StmtKind::Range(..) => Op::Range(stmt.span),
            StmtKind::Create(_, class) => Op::Create(*class),
            StmtKind::Call { routine, .. } => Op::Call { callee: *routine, point: self.point(stmt, inside) },
            StmtKind::Send(send) => {
                let deadline = send.deadline.as_ref().map(|deadline| (deadline.site, deadline.cap));
                Op::Send { selector: send.selector, deadline }
            }
            StmtKind::Delay(_) => Op::Delay { point: self.point(stmt, inside) },
            StmtKind::Assert(_, id) => Op::Assert(*id),
            StmtKind::Return | StmtKind::Assign(..) | StmtKind::If(..) | StmtKind::While(..) => inside.leave(),
        };
        self.emit(op);
        if let Some((local, _)) = stmt.written_local() {
            let cells = inside.routine[local].cells();
            cells.rev().for_each(|cell| self.program.ops.push(Op::SetLocal(cell)));
        }
    }
}
