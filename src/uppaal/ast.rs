//! A network of timed automata as a tree. Trees that are built, not parsed, have empty spans.

use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Network {
    pub declarations: Vec<Declaration>,
    pub templates: Vec<Template>,
    pub system: System,
    pub queries: Vec<Query>,
}

#[derive(Clone, Debug, Default)]
pub struct System {
    /// What comes before the `system` line: mostly instances.
    pub declarations: Vec<Declaration>,
    pub processes: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub formula: Formula,
    pub comment: String,
}

#[derive(Clone, Debug)]
pub enum Formula {
    /// `A[] p`
    Invariantly(Expr),
    /// `E<> p`
    Possibly(Expr),
    /// `A<> p`
    Eventually(Expr),
    /// `E[] p`
    PotentiallyAlways(Expr),
    /// `p --> q`
    LeadsTo(Expr, Expr),
    /// `sup{p}: a, b`, or with `inf`.
    Extreme(Extreme, Option<Expr>, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Supremum,
    Infimum,
}

impl Formula {
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Self::Invariantly(p) | Self::Possibly(p) | Self::Eventually(p) | Self::PotentiallyAlways(p) => vec![p],
            Self::LeadsTo(p, q) => vec![p, q],
            Self::Extreme(_, p, values) => p.iter().chain(values).collect(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Template {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub declarations: Vec<Declaration>,
    pub locations: Vec<Location>,
    pub initial: LocationId,
    pub edges: Vec<Edge>,
}

/// An index into [`Template::locations`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocationId(pub usize);

#[derive(Clone, Debug, Default)]
pub struct Location {
    pub name: Option<Name>,
    /// The `id` in the file that it was read from. Traces call an unnamed location `_` and this.
    pub id: Option<String>,
    pub kind: LocationKind,
    pub invariant: Option<Expr>,
    pub comment: Option<String>,
    pub at: Option<Point>,
    pub places: Places,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LocationKind {
    #[default]
    Normal,
    Urgent,
    Committed,
}

#[derive(Clone, Debug, Default)]
pub struct Edge {
    pub source: LocationId,
    pub target: LocationId,
    pub select: Vec<Binding>,
    pub guard: Option<Expr>,
    pub sync: Option<Synchronisation>,
    pub update: Vec<Expr>,
    pub comment: Option<String>,
    pub nails: Vec<Point>,
    pub places: Places,
}

#[derive(Clone, Debug)]
pub struct Synchronisation {
    pub channel: Expr,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Send,
    Receive,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

/// The labels that the editor draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelKind {
    Name,
    Invariant,
    Select,
    Guard,
    Synchronisation,
    Assignment,
    Comment,
}

/// Where the top left corner of each label is.
#[derive(Clone, Debug, Default)]
pub struct Places(Vec<(LabelKind, Point)>);

impl Places {
    pub fn get(&self, kind: LabelKind) -> Option<Point> {
        self.0.iter().find(|(placed, _)| *placed == kind).map(|&(_, at)| at)
    }

    pub fn set(&mut self, kind: LabelKind, at: Point) {
        self.0.retain(|(placed, _)| *placed != kind);
        self.0.push((kind, at));
    }
}

#[derive(Clone, Debug)]
pub enum Declaration {
    /// Any text, on any number of lines. The parser drops comments.
    Comment(String),
    Variable(Variable),
    Typedef(Name, Type),
    Function(Function),
    Instance(Instance),
}

impl Declaration {
    /// A comment has none.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Comment(_) => None,
            Self::Variable(Variable { name, .. })
            | Self::Typedef(name, _)
            | Self::Function(Function { name, .. })
            | Self::Instance(Instance { name, .. }) => Some(&name.text),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    pub initial: Option<Initialiser>,
}

#[derive(Clone, Debug)]
pub enum Initialiser {
    Value(Expr),
    List(Vec<Initialiser>, Span),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub result: Type,
    pub parameters: Vec<Parameter>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub ty: Type,
    pub passing: Passing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Value,
    Reference,
}

/// `name(parameters) = template(arguments);`
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub template: Name,
    pub arguments: Vec<Expr>,
}

/// `name : range`, in a select, a quantifier or a loop.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub range: Type,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub storage: Storage,
    pub base: BaseType,
    /// Array sizes in the order written, outermost first.
    pub dimensions: Vec<Dimension>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Plain,
    Const,
    Meta,
}

#[derive(Clone, Debug)]
pub enum BaseType {
    Void,
    Bool,
    Int,
    Range(Box<Expr>, Box<Expr>),
    Scalar(Box<Expr>),
    Clock,
    Channel(ChannelKind),
    Struct(Vec<(Name, Type)>),
    Named(Name),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ChannelKind {
    pub urgent: bool,
    pub broadcast: bool,
}

#[derive(Clone, Debug)]
pub enum Dimension {
    /// A number of elements, or the name of a range type.
    Size(Expr),
    Range(Type),
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Expr(Expr),
    Block(Block),
    If { condition: Expr, then: Block, otherwise: Option<Block> },
    While { condition: Expr, body: Block },
    DoWhile { body: Block, condition: Expr },
    For { start: Expr, condition: Expr, step: Expr, body: Block },
    ForEach { binding: Binding, body: Block },
    Return(Option<Expr>, Span),
    Assert(Expr),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Int(i64),
    Bool(bool),
    Name(String),
    Deadlock,
    Index(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, Name),
    /// A call, or in a query a process such as `P(1)`.
    Call(Box<Expr>, Vec<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Step(StepOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `a = b`, or with an operator `a += b`.
    Assign(Option<BinaryOp>, Box<Expr>, Box<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    Quantified(Quantifier, Box<Binding>, Box<Expr>),
    /// `a, b`: only in the head of a loop or an `if`.
    Sequence(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepOp {
    PreIncrement,
    PreDecrement,
    PostIncrement,
    PostDecrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    Sum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Power,
    Mul,
    Div,
    Rem,
    Add,
    Sub,
    ShiftLeft,
    ShiftRight,
    Min,
    Max,
    Lt,
    Le,
    Ge,
    Gt,
    Eq,
    Ne,
    BitAnd,
    BitXor,
    BitOr,
    And,
    Or,
    Xor,
    Imply,
}

impl BinaryOp {
    /// How the operator is written, and how tightly it binds. All of them group to the left.
    pub fn syntax(self) -> (&'static str, u8) {
        match self {
            Self::Power => ("**", 14),
            Self::Mul => ("*", 13),
            Self::Div => ("/", 13),
            Self::Rem => ("%", 13),
            Self::Add => ("+", 12),
            Self::Sub => ("-", 12),
            Self::ShiftLeft => ("<<", 11),
            Self::ShiftRight => (">>", 11),
            Self::Min => ("<?", 10),
            Self::Max => (">?", 10),
            Self::Lt => ("<", 9),
            Self::Le => ("<=", 9),
            Self::Ge => (">=", 9),
            Self::Gt => (">", 9),
            Self::Eq => ("==", 8),
            Self::Ne => ("!=", 8),
            Self::BitAnd => ("&", 7),
            Self::BitXor => ("^", 6),
            Self::BitOr => ("|", 5),
            Self::And => ("&&", 4),
            Self::Or => ("||", 3),
            Self::Xor => ("xor", 3),
            Self::Imply => ("imply", 3),
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Lt | Self::Le | Self::Ge | Self::Gt | Self::Eq | Self::Ne)
    }
}
