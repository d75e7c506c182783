//! Short constructors for the tree.
//!
//! Wherever an expression is wanted, a name (`&str`, `String`), an integer, a `bool` or an `&Expr` will do:
//! `var("size").at("to").lt(4).and(call("due", [var("to")]))`. `+ - * / % & | ^ << >> !` are overloaded.

use super::ast::*;
use crate::source::Span;

macro_rules! conversions {
    ($($from:ty => $to:ty: |$value:ident| $body:expr;)*) => {$(
        impl From<$from> for $to {
            fn from($value: $from) -> Self {
                $body
            }
        }
    )*};
}

conversions! {
    String => Name: |text| Name { text, span: Span::default() };
    &str => Name: |text| text.to_owned().into();
    &String => Name: |text| text.clone().into();
    ExprKind => Expr: |kind| Expr { kind, span: Span::default() };
    &Expr => Expr: |expr| expr.clone();
    String => Expr: |name| ExprKind::Name(name).into();
    &str => Expr: |name| name.to_owned().into();
    &String => Expr: |name| name.clone().into();
    bool => Expr: |value| ExprKind::Bool(value).into();
    i64 => Expr: |value| ExprKind::Int(value).into();
    i32 => Expr: |value| i64::from(value).into();
    u32 => Expr: |value| i64::from(value).into();
    usize => Expr: |value| i64::try_from(value).unwrap_or(i64::MAX).into();
    Expr => Initialiser: |value| Initialiser::Value(value);
    Expr => Statement: |expr| Statement::Expr(expr);
    Vec<Statement> => Block: |statements| Block { declarations: Vec::new(), statements };
    Statement => Block: |statement| vec![statement].into();
    Expr => Block: |expr| Statement::Expr(expr).into();
    BaseType => Type: |base| Type { storage: Storage::Plain, base, dimensions: Vec::new(), span: Span::default() };
    &str => Type: |name| BaseType::Named(name.into()).into();
    &String => Type: |name| name.as_str().into();
    String => Type: |name| name.as_str().into();
}

impl<const N: usize> From<[Statement; N]> for Block {
    fn from(statements: [Statement; N]) -> Self {
        Vec::from(statements).into()
    }
}

pub fn var(name: impl Into<String>) -> Expr {
    ExprKind::Name(name.into()).into()
}

pub fn int(value: impl Into<i64>) -> Expr {
    ExprKind::Int(value.into()).into()
}

pub fn call(function: impl Into<String>, arguments: impl IntoIterator<Item = Expr>) -> Expr {
    ExprKind::Call(Box::new(var(function)), arguments.into_iter().collect()).into()
}

/// The conjunction, which is `true` for no operands.
pub fn all(operands: impl IntoIterator<Item = Expr>) -> Expr {
    operands.into_iter().reduce(Expr::and).unwrap_or_else(|| true.into())
}

/// The disjunction, which is `false` for no operands.
pub fn any(operands: impl IntoIterator<Item = Expr>) -> Expr {
    operands.into_iter().reduce(Expr::or).unwrap_or_else(|| false.into())
}

/// `{a, b, c}`, of expressions or of other lists.
pub fn list(items: impl IntoIterator<Item = impl Into<Initialiser>>) -> Initialiser {
    Initialiser::List(items.into_iter().map(Into::into).collect(), Span::default())
}

macro_rules! binary_methods {
    ($($method:ident $op:ident)*) => {$(
        pub fn $method(self, right: impl Into<Expr>) -> Expr {
            self.binary(BinaryOp::$op, right)
        }
    )*};
}

impl Expr {
    binary_methods!(lt Lt le Le gt Gt ge Ge eq Eq ne Ne and And or Or imply Imply min Min);

    pub fn binary(self, op: BinaryOp, right: impl Into<Expr>) -> Expr {
        ExprKind::Binary(op, Box::new(self), Box::new(right.into())).into()
    }

    /// `self[index]`
    pub fn at(self, index: impl Into<Expr>) -> Expr {
        ExprKind::Index(Box::new(self), Box::new(index.into())).into()
    }

    /// `self.field`
    pub fn dot(self, field: impl Into<Name>) -> Expr {
        ExprKind::Field(Box::new(self), field.into()).into()
    }

    /// `self = value`
    pub fn set(self, value: impl Into<Expr>) -> Expr {
        ExprKind::Assign(None, Box::new(self), Box::new(value.into())).into()
    }

    /// `self += value`, with any operator.
    pub fn update(self, op: BinaryOp, value: impl Into<Expr>) -> Expr {
        ExprKind::Assign(Some(op), Box::new(self), Box::new(value.into())).into()
    }

    pub fn increment(self) -> Expr {
        ExprKind::Step(StepOp::PostIncrement, Box::new(self)).into()
    }

    pub fn decrement(self) -> Expr {
        ExprKind::Step(StepOp::PostDecrement, Box::new(self)).into()
    }

    /// `self ? then : otherwise`
    pub fn choose(self, then: impl Into<Expr>, otherwise: impl Into<Expr>) -> Expr {
        ExprKind::Conditional(Box::new(self), Box::new(then.into()), Box::new(otherwise.into())).into()
    }

    /// `quantifier (binding) self`
    #[cfg(test)]
    pub fn quantified(self, quantifier: Quantifier, binding: Binding) -> Expr {
        ExprKind::Quantified(quantifier, Box::new(binding), Box::new(self)).into()
    }

    /// `self;`
    pub fn statement(self) -> Statement {
        Statement::Expr(self)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $op:ident),*) => {$(
        impl<T: Into<Expr>> std::ops::$name<T> for Expr {
            type Output = Expr;

            fn $method(self, right: T) -> Expr {
                self.binary(BinaryOp::$op, right)
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Sub, Mul mul Mul, Div div Div, Rem rem Rem, Shl shl ShiftLeft, Shr shr ShiftRight);
operators!(BitAnd bitand BitAnd, BitOr bitor BitOr, BitXor bitxor BitXor);

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        ExprKind::Unary(UnaryOp::Not, Box::new(self)).into()
    }
}

impl std::ops::Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        ExprKind::Unary(UnaryOp::Negate, Box::new(self)).into()
    }
}

impl Type {
    pub fn void() -> Self {
        BaseType::Void.into()
    }

    pub fn bool() -> Self {
        BaseType::Bool.into()
    }

    pub fn int() -> Self {
        BaseType::Int.into()
    }

    pub fn clock() -> Self {
        BaseType::Clock.into()
    }

    pub fn channel(kind: ChannelKind) -> Self {
        BaseType::Channel(kind).into()
    }

    pub fn range(low: impl Into<Expr>, high: impl Into<Expr>) -> Self {
        BaseType::Range(Box::new(low.into()), Box::new(high.into())).into()
    }

    pub fn record(fields: impl IntoIterator<Item = (impl Into<Name>, Type)>) -> Self {
        BaseType::Struct(fields.into_iter().map(|(name, ty)| (name.into(), ty)).collect()).into()
    }

    /// Adds a dimension at the right: `t.array(2).array(3)` declares `t name[2][3]`.
    pub fn array(mut self, size: impl Into<Expr>) -> Self {
        self.dimensions.push(Dimension::Size(size.into()));
        self
    }

    pub fn constant(self) -> Self {
        Self { storage: Storage::Const, ..self }
    }
}

impl Binding {
    pub fn new(name: impl Into<Name>, range: impl Into<Type>) -> Self {
        Self { name: name.into(), range: range.into() }
    }
}

impl Parameter {
    pub fn value(ty: impl Into<Type>, name: impl Into<Name>) -> Self {
        Self { name: name.into(), ty: ty.into(), passing: Passing::Value }
    }

    pub fn reference(ty: impl Into<Type>, name: impl Into<Name>) -> Self {
        Self { passing: Passing::Reference, ..Self::value(ty, name) }
    }
}

impl Declaration {
    pub fn variable(ty: impl Into<Type>, name: impl Into<Name>) -> Self {
        Self::Variable(Variable { name: name.into(), ty: ty.into(), initial: None })
    }

    pub fn initialised(ty: impl Into<Type>, name: impl Into<Name>, initial: impl Into<Initialiser>) -> Self {
        Self::Variable(Variable { name: name.into(), ty: ty.into(), initial: Some(initial.into()) })
    }

    pub fn constant(ty: impl Into<Type>, name: impl Into<Name>, value: impl Into<Initialiser>) -> Self {
        Self::initialised(ty.into().constant(), name, value)
    }

    pub fn typedef(ty: impl Into<Type>, name: impl Into<Name>) -> Self {
        Self::Typedef(name.into(), ty.into())
    }

    pub fn function(
        result: impl Into<Type>,
        name: impl Into<Name>,
        parameters: Vec<Parameter>,
        body: impl Into<Block>,
    ) -> Self {
        Self::Function(Function { name: name.into(), result: result.into(), parameters, body: body.into() })
    }

    pub fn instance(name: impl Into<Name>, template: impl Into<Name>, arguments: Vec<Expr>) -> Self {
        Self::Instance(Instance { name: name.into(), parameters: Vec::new(), template: template.into(), arguments })
    }
}

impl Statement {
    pub fn when(condition: Expr, then: impl Into<Block>) -> Self {
        Self::If { condition, then: then.into(), otherwise: None }
    }

    pub fn either(condition: Expr, then: impl Into<Block>, otherwise: impl Into<Block>) -> Self {
        Self::If { condition, then: then.into(), otherwise: Some(otherwise.into()) }
    }

    pub fn repeat(condition: Expr, body: impl Into<Block>) -> Self {
        Self::While { condition, body: body.into() }
    }

    pub fn for_each(name: impl Into<Name>, range: impl Into<Type>, body: impl Into<Block>) -> Self {
        Self::ForEach { binding: Binding::new(name, range), body: body.into() }
    }

    /// `return value;`
    pub fn give(value: impl Into<Expr>) -> Self {
        Self::Return(Some(value.into()), Span::default())
    }

    /// `return;`
    pub fn leave() -> Self {
        Self::Return(None, Span::default())
    }
}

impl Template {
    pub fn new(name: impl Into<Name>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The first location is the initial one, unless `initial` is set.
    pub fn add(&mut self, location: Location) -> LocationId {
        self.locations.push(location);
        LocationId(self.locations.len() - 1)
    }
}

impl Location {
    pub fn new(name: impl Into<Name>, kind: LocationKind) -> Self {
        Self { name: Some(name.into()), kind, ..Self::default() }
    }

    pub fn invariant(self, invariant: Expr) -> Self {
        Self { invariant: Some(invariant), ..self }
    }
}

impl Edge {
    pub fn new(source: LocationId, target: LocationId) -> Self {
        Self { source, target, ..Self::default() }
    }

    pub fn select(mut self, name: impl Into<Name>, range: impl Into<Type>) -> Self {
        self.select.push(Binding::new(name, range));
        self
    }

    /// Adds a conjunct to the guard.
    pub fn guard(mut self, condition: Expr) -> Self {
        self.guard = Some(all(self.guard.take().into_iter().chain([condition])));
        self
    }

    pub fn send(self, channel: impl Into<Expr>) -> Self {
        Self { sync: Some(Synchronisation { channel: channel.into(), direction: Direction::Send }), ..self }
    }

    pub fn receive(self, channel: impl Into<Expr>) -> Self {
        Self { sync: Some(Synchronisation { channel: channel.into(), direction: Direction::Receive }), ..self }
    }

    /// Adds an update after those that it has.
    pub fn update(mut self, update: Expr) -> Self {
        self.update.push(update);
        self
    }
}
