//! Statements and expressions.

use std::borrow::Cow;
use std::sync::Arc;

use super::arithmetic::{self, Binary, Domain, Unary};
use super::{
    AssertionId, Cell, Class, ClassId, FieldId, LocalId, Model, RebecId, Routine, RoutineId, Scalar, SelectorId,
    SiteId, TableId, Type, Variable,
};
use crate::source::Span;

/// Has no side effect, but may fail. Operands are evaluated left to right.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Const(Scalar, Cell),
    /// An `env` constant, or arithmetic on such. Only a translation cares how it is spelt.
    Named(Arc<Spelling>, Scalar, Cell),
    /// A whole array is read only to be assigned, passed or sent.
    Read(Place),
    Builtin(Builtin),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Domain, Box<[Expr; 2]>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    /// Whether the rebec has one of these classes. False for `null`.
    IsA(Box<Expr>, Vec<ClassId>),
    /// In a reduced model only: a value that is taken to be at most so far from 0. If it is not, the search is void.
    Guarded(Box<Expr>, i64),
    /// In the encoder only: a time between these two, which a clock decides.
    Between(Box<[Expr; 2]>),
    /// In queries only. The message in service counts.
    BagSize(RebecId),
    /// In queries only: the rebec is in a delay of one of these servers.
    Running(RebecId, Vec<RoutineId>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Spelling {
    Name(String),
    /// Of two whole constants. The result has not wrapped around.
    Operation(Binary, [Expr; 2]),
}

/// A longer formula gives way to its value.
const LONGEST_SPELLING: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    This,
    Sender,
    Now,
    Arrival,
    Deadline,
    Waiting,
}

/// A variable with some or all of its indices.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub root: Root,
    pub indices: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Root {
    Field(FieldId),
    Local(LocalId),
    /// Read-only.
    Table(TableId),
    /// A field of any rebec of this class or a subclass. Read-only.
    Foreign(Box<Expr>, ClassId, FieldId),
}

impl From<Root> for Place {
    fn from(root: Root) -> Self {
        Self { root, indices: Vec::new() }
    }
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
    /// Its place in the routine, in the order of the text.
    pub id: usize,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    /// Copies, if the place is an array. The indices are evaluated before the value.
    Assign(Place, Expr),
    /// Sets every cell of a local to 0.
    Clear(LocalId),
    /// Sets a local to the number of any one of the alternatives, which are at these places in the text.
    Choose(LocalId, Vec<Span>),
    /// Sets a local to any whole number from the first value to the second. It fails if there is none.
    Range(LocalId, Box<[Expr; 2]>),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    While(Expr, Vec<Stmt>),
    /// Locals start at 0 in each call.
    Call {
        routine: RoutineId,
        arguments: Vec<Expr>,
        result: Option<LocalId>,
    },
    Return,
    Send(Send),
    Delay(Expr),
    Assert(Expr, AssertionId),
    /// Sets a local to the next rebec of the class's pool. A send that starts it follows.
    Create(LocalId, ClassId),
}

#[derive(Clone, Debug)]
pub struct Send {
    pub to: Expr,
    pub selector: SelectorId,
    pub arguments: Vec<Expr>,
    pub after: Expr,
    pub deadline: Option<Deadline>,
}

#[derive(Clone, Debug)]
pub struct Deadline {
    pub time: Expr,
    pub site: SiteId,
    /// In a reduced model only: a time from this on is kept as "at least this".
    pub cap: Option<i64>,
}

impl Expr {
    pub fn int(value: i64) -> Self {
        Self::Const(Scalar::Int, value)
    }

    pub fn bool(value: bool) -> Self {
        Self::Const(Scalar::Bool, Cell::from(value))
    }

    pub fn local(id: LocalId) -> Self {
        Self::Read(Root::Local(id).into())
    }

    /// The local that this reads as a whole.
    pub fn as_local(&self) -> Option<LocalId> {
        match self {
            Self::Read(Place { root: Root::Local(id), indices }) if indices.is_empty() => Some(*id),
            _ => None,
        }
    }

    pub fn constant(&self) -> Option<Cell> {
        match self {
            Self::Const(_, cell) | Self::Named(_, _, cell) => Some(*cell),
            _ => None,
        }
    }

    /// Like the other constructors here, this folds constants.
    pub fn unary(op: Unary, operand: Self) -> Self {
        let scalar = match op {
            Unary::Not => Scalar::Bool,
            Unary::Negate(Domain::Whole) => Scalar::Int,
            Unary::Negate(Domain::Real) | Unary::Math(_) => Scalar::Double,
            Unary::Convert(_, to) => to,
        };
        match (operand.constant(), operand) {
            (Some(cell), _) => Self::Const(scalar, arithmetic::unary(op, cell)),
            (_, Self::Unary(Unary::Not, inner)) if op == Unary::Not => *inner,
            (_, operand) => Self::Unary(op, Box::new(operand)),
        }
    }

    pub fn binary(op: Binary, domain: Domain, left: Self, right: Self) -> Self {
        let folded = left.constant().zip(right.constant()).and_then(|(a, b)| arithmetic::binary(op, domain, a, b).ok());
        match (folded, domain) {
            (Some(cell), _) if op.is_comparison() => Self::Const(Scalar::Bool, cell),
            (Some(cell), Domain::Whole) => Self::folded(op, [left, right], cell),
            (Some(cell), Domain::Real) => Self::Const(Scalar::Double, cell),
            (None, _) => Self::Binary(op, domain, Box::new([left, right])),
        }
    }

    /// Keeps the names in `2 * PERIOD`.
    fn folded(op: Binary, pair: [Self; 2], value: Cell) -> Self {
        let [a, b] = pair.each_ref().map(|operand| operand.constant().unwrap_or(0));
        let is_exact = match op {
            Binary::Add => a + b == value,
            Binary::Sub => a - b == value,
            Binary::Mul => a * b == value,
            _ => matches!(op, Binary::Div | Binary::Rem) && b > 0,
        };
        let has_name = pair.iter().any(|operand| matches!(operand, Self::Named(..)));
        if is_exact && has_name && pair[0].spelt_length() + pair[1].spelt_length() <= LONGEST_SPELLING {
            Self::Named(Spelling::Operation(op, pair).into(), Scalar::Int, value)
        } else {
            Self::int(value)
        }
    }

    fn spelt_length(&self) -> usize {
        let Self::Named(spelling, ..) = self else { return 1 };
        if let Spelling::Operation(_, pair) = &**spelling { pair.iter().map(Self::spelt_length).sum() } else { 1 }
    }

    /// The `env` constant that this is.
    pub fn constant_name(&self) -> Option<&str> {
        let Self::Named(spelling, ..) = self else { return None };
        if let Spelling::Name(name) = &**spelling { Some(name) } else { None }
    }

    pub fn equals(self, other: Self) -> Self {
        Self::binary(Binary::Eq, Domain::Whole, self, other)
    }

    pub fn negated(self) -> Self {
        Self::unary(Unary::Not, self)
    }

    pub fn and(self, right: Self) -> Self {
        match (self.constant(), right.constant()) {
            (Some(0), _) | (_, Some(1)) => self,
            (Some(_), _) => right,
            _ => Self::And(Box::new([self, right])),
        }
    }

    /// The conjunction, as a shallow tree.
    pub fn all(mut parts: Vec<Self>) -> Self {
        if parts.len() <= 8 {
            return parts.into_iter().fold(Self::bool(true), Self::and);
        }
        let right = parts.split_off(parts.len() / 2);
        Self::all(parts).and(Self::all(right))
    }

    pub fn or(self, right: Self) -> Self {
        match (self.constant(), right.constant()) {
            (Some(0), _) => right,
            (Some(_), _) | (_, Some(0)) => self,
            _ => Self::Or(Box::new([self, right])),
        }
    }

    pub fn conditional(self, then: Self, otherwise: Self) -> Self {
        match self.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self::Conditional(Box::new([self, then, otherwise])),
        }
    }
}

/// Defines the operands of places, expressions and statements once, for shared and for mutable references.
macro_rules! operands {
    ($name:ident, $iter:ident $(, $mutable:tt)?) => {
        impl Place {
            pub fn $name(&$($mutable)? self) -> Vec<&$($mutable)? Expr> {
                let owner = match &$($mutable)? self.root {
                    Root::Foreign(owner, ..) => Some(&$($mutable)? **owner),
                    _ => None,
                };
                owner.into_iter().chain(self.indices.$iter()).collect()
            }
        }

        impl Expr {
            pub fn $name(&$($mutable)? self) -> Vec<&$($mutable)? Self> {
                match self {
                    Self::Read(place) => place.$name(),
                    Self::Unary(_, operand) | Self::IsA(operand, _) | Self::Guarded(operand, _) => vec![operand],
                    Self::Binary(_, _, pair) | Self::And(pair) | Self::Or(pair) | Self::Between(pair) => {
                        pair.$iter().collect()
                    }
                    Self::Conditional(parts) => parts.$iter().collect(),
                    Self::Const(..) | Self::Named(..) | Self::Builtin(_) | Self::BagSize(_) | Self::Running(..) => {
                        Vec::new()
                    }
                }
            }
        }

        impl StmtKind {
            /// The expressions that the statement itself evaluates, without those of the statements in it.
            pub fn $name(&$($mutable)? self) -> Vec<&$($mutable)? Expr> {
                match self {
                    Self::Assign(place, value) => place.$name().into_iter().chain([value]).collect(),
                    Self::If(value, ..) | Self::While(value, _) | Self::Delay(value) | Self::Assert(value, _) => {
                        vec![value]
                    }
                    Self::Range(_, ends) => ends.$iter().collect(),
                    Self::Call { arguments, .. } => arguments.$iter().collect(),
                    Self::Send(Send { to, arguments, after, deadline, .. }) => {
                        let deadline = deadline.$iter().map(|deadline| &$($mutable)? deadline.time);
                        [to].into_iter().chain(arguments).chain([after]).chain(deadline).collect()
                    }
                    Self::Clear(_) | Self::Choose(..) | Self::Return | Self::Create(..) => Vec::new(),
                }
            }
        }
    };
}

operands!(operands, iter);
operands!(operands_mut, iter_mut, mut);

impl Expr {
    /// Visits this expression and then all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().into_iter().for_each(|operand| operand.walk(visit));
    }

    /// Visits all inside this expression and then itself.
    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        self.operands_mut().into_iter().for_each(|operand| operand.walk_mut(visit));
        visit(self);
    }

    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().into_iter().any(|operand| operand.any(test))
    }
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Self {
        Self { kind, span, id: 0 }
    }

    pub fn set(local: LocalId, value: Expr, span: Span) -> Self {
        Self::new(StmtKind::Assign(Root::Local(local).into(), value), span)
    }

    /// Visits every expression that the statement itself evaluates, at any depth.
    pub fn walk_expressions<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        self.kind.operands().into_iter().for_each(|operand| operand.walk(visit));
    }

    /// The local that this statement writes to, and whether it overwrites all of it.
    pub fn written_local(&self) -> Option<(LocalId, bool)> {
        match &self.kind {
            StmtKind::Assign(Place { root: Root::Local(id), indices }, _) => Some((*id, indices.is_empty())),
            StmtKind::Clear(id) | StmtKind::Choose(id, _) | StmtKind::Range(id, _) | StmtKind::Create(id, _) => {
                Some((*id, true))
            }
            StmtKind::Call { result, .. } => result.map(|id| (id, true)),
            _ => None,
        }
    }
}

/// Every statement of a block at any depth, in the order of the text.
pub fn statements(block: &[Stmt]) -> impl Iterator<Item = &Stmt> {
    let mut stack = vec![block.iter()];
    std::iter::from_fn(move || {
        loop {
            let Some(stmt) = stack.last_mut()?.next() else {
                stack.pop();
                continue;
            };
            match &stmt.kind {
                StmtKind::If(_, then, otherwise) => stack.extend([otherwise.iter(), then.iter()]),
                StmtKind::While(_, body) => stack.push(body.iter()),
                _ => {}
            }
            return Some(stmt);
        }
    })
}

/// Visits the same statements as [`statements`], in the same order.
pub fn visit_mut(block: &mut [Stmt], visit: &mut impl FnMut(&mut Stmt)) {
    for stmt in block {
        visit(stmt);
        match &mut stmt.kind {
            StmtKind::If(_, then, otherwise) => {
                visit_mut(then, visit);
                visit_mut(otherwise, visit);
            }
            StmtKind::While(_, body) => visit_mut(body, visit),
            _ => {}
        }
    }
}

/// Sets the `id` of every statement.
pub fn number(block: &mut [Stmt]) {
    let mut ids = 0..;
    visit_mut(block, &mut |stmt| stmt.id = ids.next().unwrap_or_default());
}

/// What the names in a piece of code refer to.
#[derive(Clone, Copy)]
pub struct Scope<'m> {
    pub model: &'m Model,
    pub fields: &'m [Variable],
    pub routines: &'m [Routine],
    pub locals: &'m [Variable],
    pub body: &'m [Stmt],
}

impl<'m> Scope<'m> {
    pub fn new(model: &'m Model, class: &'m Class, routine: &'m Routine) -> Self {
        Self { model, fields: &class.fields, routines: &class.routines, locals: &routine.locals, body: &routine.body }
    }

    /// The scope of a query, which reads only foreign fields and constants.
    pub fn outside(model: &'m Model) -> Self {
        Self { model, fields: &[], routines: &[], locals: &[], body: &[] }
    }

    /// The variable of a root. A table is none.
    pub fn variable(&self, root: &Root) -> Option<&'m Variable> {
        match *root {
            Root::Field(id) => Some(&self.fields[id.0]),
            Root::Local(id) => Some(&self.locals[id.0]),
            Root::Foreign(_, class, id) => Some(&self.model[class][id]),
            Root::Table(_) => None,
        }
    }

    pub fn root_type(&self, root: &Root) -> &'m Type {
        match *root {
            Root::Field(id) => &self.fields[id.0].ty,
            Root::Local(id) => &self.locals[id.0].ty,
            Root::Foreign(_, class, id) => &self.model[class][id].ty,
            Root::Table(id) => &self.model[id].ty,
        }
    }

    /// How many cells a place has.
    pub fn size(&self, place: &Place) -> usize {
        self.root_type(&place.root).dims[place.indices.len()..].iter().product()
    }

    /// The variables that a statement copies values into, each with its value.
    pub fn copies(&self, stmt: &'m Stmt) -> Vec<(&'m Variable, Cow<'m, Expr>)> {
        let pass = |to: &'m [Variable], values: &'m [Expr]| to.iter().zip(values.iter().map(Cow::Borrowed));
        match &stmt.kind {
            StmtKind::Assign(place, value) => {
                self.variable(&place.root).map(|to| (to, Cow::Borrowed(value))).into_iter().collect()
            }
            StmtKind::Clear(id) => vec![(&self.locals[id.0], Cow::Owned(Expr::int(0)))],
            StmtKind::Call { routine, arguments, .. } => {
                pass(self.routines[routine.0].parameters(), arguments).collect()
            }
            StmtKind::Send(send) => pass(&self.model[send.selector].parameters, &send.arguments).collect(),
            _ => Vec::new(),
        }
    }

    /// For a call with a result: the caller's local, and the callee's that is copied into it.
    pub fn returned(&self, stmt: &Stmt) -> Option<(&'m Variable, &'m Variable)> {
        let StmtKind::Call { routine, result: Some(into), .. } = stmt.kind else { return None };
        let callee = &self.routines[routine.0];
        Some((&self.locals[into.0], &callee[callee.result?]))
    }
}
