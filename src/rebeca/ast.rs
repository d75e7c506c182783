//! Models, property files and queries as they are written.

use crate::model::Scalar;
use crate::model::arithmetic::Binary;
use crate::model::measure::Extremum;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct File {
    pub constants: Vec<Declaration>,
    pub classes: Vec<Class>,
    pub main: Vec<Instance>,
    /// For each `new`: its class, and how many arguments it has.
    pub created: Vec<(Name, usize)>,
}

#[derive(Clone, Debug)]
pub struct Annotation {
    pub name: Name,
    pub value: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct TypeName {
    pub name: Name,
    pub dims: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub ty: TypeName,
    pub name: Name,
    pub initial: Option<Expr>,
}

#[derive(Debug)]
pub struct Class {
    pub annotations: Vec<Annotation>,
    pub kind: ClassKind,
    pub name: Name,
    pub parent: Option<Name>,
    pub interfaces: Vec<Name>,
    pub bag: Option<Expr>,
    pub fields: Vec<Field>,
    pub routines: Vec<Routine>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassKind {
    Concrete,
    Abstract,
    Interface,
}

#[derive(Debug)]
pub struct Field {
    pub annotations: Vec<Annotation>,
    pub section: Section,
    pub declaration: Declaration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    KnownRebecs,
    StateVars,
}

#[derive(Debug)]
pub struct Routine {
    pub annotations: Vec<Annotation>,
    pub kind: RoutineKind,
    pub name: Name,
    pub parameters: Vec<Declaration>,
    pub body: Option<Vec<Stmt>>,
    pub span: Span,
}

#[derive(Debug)]
pub enum RoutineKind {
    Constructor,
    Server,
    Method(TypeName),
}

#[derive(Debug)]
pub struct Instance {
    pub annotations: Vec<Annotation>,
    pub class: Name,
    pub name: Name,
    pub known: Vec<(Vec<Annotation>, Expr)>,
    pub arguments: Vec<(Vec<Annotation>, Expr)>,
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    Annotated(Vec<Annotation>, Box<Stmt>),
    Declare(Vec<Declaration>),
    Expr(Expr),
    Block(Vec<Stmt>),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    /// A `while` has only a condition.
    Loop {
        start: Vec<Stmt>,
        condition: Option<Expr>,
        step: Vec<Stmt>,
        body: Box<Stmt>,
    },
    Switch(Expr, Vec<Case>),
    /// `pAlt`: the weights, and as many blocks.
    Weighted(Vec<Expr>, Vec<Stmt>),
    Break,
    Continue,
    Return(Option<Expr>),
}

/// Labels that follow each other, and the statements after them. `None` is `default`.
#[derive(Debug)]
pub struct Case {
    pub annotations: Vec<Annotation>,
    pub labels: Vec<Option<Expr>>,
    pub body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// The height of this tree.
    pub depth: usize,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Whole(i64),
    Real(f64, Scalar),
    Text(String),
    Name(String),
    /// `{a, b}`
    List(Vec<Expr>),
    Field(Box<Expr>, Name),
    Index(Box<[Expr; 2]>),
    Call(Box<Call>),
    /// `new C(arguments)`, or `new C(known):(arguments)`.
    New {
        class: Name,
        known: Option<Vec<Expr>>,
        arguments: Vec<Expr>,
    },
    Choice(Vec<Expr>),
    /// `?(0.6: a, 0.4: b)`: the weights, and as many values.
    Weighted(Vec<Expr>, Vec<Expr>),
    /// `low..high`, which the parser allows in `delay`, `after` and `?()`.
    Range(Box<[Expr; 2]>),
    Prefix(Prefix, Box<Expr>),
    /// `++` is an `Add` and `--` a `Sub`.
    Step(Binary, Fixity, Box<Expr>),
    Infix(Infix, Box<[Expr; 2]>),
    Assign(Option<Operator>, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    Cast {
        to: TypeName,
        operand: Box<Expr>,
        before_arithmetic: bool,
    },
    InstanceOf(Box<Expr>, Name),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub receiver: Option<Expr>,
    pub name: Name,
    pub arguments: Vec<Expr>,
    pub after: Option<Expr>,
    pub deadline: Option<Expr>,
}

impl Call {
    pub fn is_timed(&self) -> bool {
        self.after.is_some() || self.deadline.is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Minus,
    Plus,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Before,
    After,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Binary(Binary),
    ShiftLeft,
    ShiftRight,
    ShiftUnsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Operator(Operator),
    And,
    Or,
    Imply,
}

impl ExprKind {
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Self::Whole(_) | Self::Real(..) | Self::Text(_) | Self::Name(_) => Vec::new(),
            Self::List(items) | Self::Choice(items) => items.iter().collect(),
            Self::Weighted(weights, values) => weights.iter().chain(values).collect(),
            Self::Field(operand, _) | Self::InstanceOf(operand, _) => vec![operand],
            Self::Prefix(_, operand) | Self::Step(_, _, operand) | Self::Cast { operand, .. } => vec![operand],
            Self::Index(pair) | Self::Range(pair) | Self::Infix(_, pair) | Self::Assign(_, pair) => {
                pair.iter().collect()
            }
            Self::Conditional(parts) => parts.iter().collect(),
            Self::New { known, arguments, .. } => known.iter().flatten().chain(arguments).collect(),
            Self::Call(call) => {
                call.receiver.iter().chain(&call.arguments).chain(&call.after).chain(&call.deadline).collect()
            }
        }
    }
}

#[derive(Debug, Default)]
pub struct PropertyFile {
    pub entries: Vec<Property>,
    /// Even an empty `LTL` block tells the dialect.
    pub has_ltl: bool,
}

/// An entry of a property file.
#[derive(Debug)]
pub struct Property {
    pub block: Block,
    pub name: Name,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Define,
    Assertion,
    Tctl,
    Ltl,
}

#[derive(Debug)]
pub struct Query {
    pub text: String,
    pub span: Span,
    pub form: QueryForm,
}

#[derive(Debug)]
pub enum QueryForm {
    Always(Expr),
    Reachable(Expr),
    Inevitable(Expr),
    Sustainable(Expr),
    LeadsTo(Box<[Expr; 2]>, Option<Expr>),
    /// `p -->[<=?] q`
    Lag(Box<[Expr; 2]>),
    /// `sup{condition}: value`
    Extreme(Extremum, Option<Expr>, Expr),
    Chance(Extremum, Box<Path>),
    ExpectedTime(Extremum, Expr),
    /// `P>=bound [path]`
    Threshold(Binary, Expr, Box<Path>),
}

/// What stands in the brackets of a query on chances.
#[derive(Debug)]
pub struct Path {
    pub operator: PathOperator,
    /// `<=` or `<`, and the time.
    pub within: Option<(Binary, Expr)>,
    pub operand: Expr,
}

#[derive(Debug)]
pub enum PathOperator {
    Finally,
    Globally,
    /// With its left side.
    Until(Expr),
}
