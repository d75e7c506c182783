//! Expressions.

use super::names::{Constant, Names};
use super::syntax::commas;
use crate::model::arithmetic::{Binary, Domain, Math, Unary};
use crate::model::{Builtin, Expr, FieldId, LocalId, Place, Root, Scalar, Scope};

/// Where the variables of an expression are: in the records of a routine, or nowhere for a query.
pub trait Records {
    fn field(&mut self, id: FieldId) -> String;
    fn local(&mut self, id: LocalId) -> String;
    /// The record of the rebec that runs.
    fn own(&mut self) -> Option<String>;
}

pub struct Writer<'a> {
    pub names: &'a Names<'a>,
    pub scope: Scope<'a>,
    pub records: &'a mut dyn Records,
}

/// The variable through which a monitor sees bags and delays.
pub const WORLD: &str = "World";

pub fn may_fail(expr: &Expr) -> bool {
    expr.any(&|expr| match expr {
        Expr::Read(place) => !place.operands().is_empty(),
        other => matches!(other, Expr::Binary(Binary::Div | Binary::Rem, Domain::Whole, _)),
    })
}

fn operator(op: Binary, operands: Scalar) -> &'static str {
    match (op, operands) {
        (Binary::Add, _) => "+",
        (Binary::Sub, _) => "-",
        (Binary::Mul, _) => "*",
        (Binary::Div, _) => "/",
        (Binary::Rem, _) => "rem",
        (Binary::Pow, _) => "pow",
        (Binary::BitAnd, Scalar::Bool) => "and",
        (Binary::BitOr, Scalar::Bool) => "or",
        (Binary::BitXor, Scalar::Bool) => "xor",
        (Binary::BitAnd, _) => "band",
        (Binary::BitOr, _) => "bor",
        (Binary::BitXor, _) => "bxor",
        (Binary::Eq, _) => "==",
        (Binary::Ne, _) => "/=",
        (Binary::Lt, _) => "<",
        (Binary::Le, _) => "=<",
        (Binary::Gt, _) => ">",
        (Binary::Ge, _) => ">=",
    }
}

fn function(math: Math) -> &'static str {
    match math {
        Math::Sqrt => "sqrt",
        Math::Exp => "exp",
        Math::Log => "log",
        Math::Sin => "sin",
        Math::Cos => "cos",
        Math::Tan => "tan",
        Math::Floor => "floor",
        Math::Ceil => "ceil",
    }
}

fn is_bitwise(op: Binary) -> bool {
    matches!(op, Binary::BitAnd | Binary::BitOr | Binary::BitXor)
}

impl Writer<'_> {
    /// A constant is only a cell, so `wanted` says how to write it.
    pub fn value(&mut self, expr: &Expr, wanted: Scalar) -> String {
        match expr {
            Expr::Const(scalar, cell) | Expr::Named(_, scalar, cell) => match expr.constant_name() {
                Some(name) => self.names.constant(Constant::Named(name, *scalar, *cell)),
                None => self.names.cell(wanted, *cell),
            },
            Expr::Read(place) if place.indices.is_empty() => self.root(&place.root),
            Expr::Read(place) => format!("at({}, {})", self.root(&place.root), self.indices(place)),
            Expr::Builtin(Builtin::This) => "this()".into(),
            Expr::Builtin(Builtin::Sender) => "sender()".into(),
            Expr::Builtin(Builtin::Now) => "time_now()".into(),
            Expr::Builtin(Builtin::Arrival) => "arrival()".into(),
            Expr::Builtin(Builtin::Deadline) => "deadline()".into(),
            Expr::Builtin(Builtin::Waiting) => "int(time_now() - arrival())".into(),
            Expr::Unary(op, operand) => self.unary(*op, operand),
            Expr::Binary(op, Domain::Real, pair) => {
                let [left, right] = pair.each_ref().map(|operand| self.value(operand, Scalar::Double));
                format!("real({left}, '{}', {right})", operator(*op, Scalar::Double))
            }
            Expr::Binary(op, Domain::Whole, pair) => self.whole(*op, pair, wanted),
            Expr::And(pair) | Expr::Or(pair) => {
                let [left, right] = pair.each_ref().map(|operand| match (expr, operand) {
                    (Expr::And(_), Expr::Or(_)) => self.operand(operand, Scalar::Bool),
                    _ => self.value(operand, Scalar::Bool),
                });
                format!("{left} {} {right}", if matches!(expr, Expr::And(_)) { "andalso" } else { "orelse" })
            }
            Expr::Conditional(parts) => {
                let [test, then, otherwise] = &**parts;
                let test = self.value(test, Scalar::Bool);
                let [then, otherwise] = [then, otherwise].map(|part| self.value(part, wanted));
                format!("case {test} of true -> {then}; false -> {otherwise} end")
            }
            Expr::IsA(rebec, classes) => {
                let classes = commas(classes.iter().map(|&id| self.names.class(id)));
                format!("is_a({}, [{classes}])", self.value(rebec, Scalar::Rebec))
            }
            Expr::Between(ends) => self.operand(&ends[0], wanted),
            Expr::Guarded(inner, _) => self.operand(inner, wanted),
            Expr::BagSize(id) => format!("rebeca_scheduler:bag_size({}, {WORLD})", self.names.rebec(*id)),
            Expr::Running(id, routines) => {
                let class = self.names.model.class_of(*id);
                let tags = commas(routines.iter().filter_map(|&routine| self.names.tag(class[routine].kind)));
                format!("rebeca_scheduler:is_running({}, [{tags}], {WORLD})", self.names.rebec(*id))
            }
        }
    }

    pub fn root(&mut self, root: &Root) -> String {
        match root {
            Root::Field(id) => self.records.field(*id),
            Root::Local(id) => self.records.local(*id),
            Root::Table(id) => self.names.constant(Constant::Table(*id)),
            Root::Foreign(owner, class, id) => {
                let read = [self.value(owner, Scalar::Rebec), self.names.position(*class, *id)];
                format!("peek({})", commas(read.into_iter().chain(self.records.own())))
            }
        }
    }

    pub fn indices(&mut self, place: &Place) -> String {
        format!("[{}]", commas(place.indices.iter().map(|index| self.value(index, Scalar::Int))))
    }

    /// In parentheses, if it is written with an operator between two operands.
    fn operand(&mut self, expr: &Expr, wanted: Scalar) -> String {
        let is_infix = match expr {
            Expr::Binary(op, Domain::Whole, _) => op.is_comparison() || is_bitwise(*op),
            other => matches!(other, Expr::And(_) | Expr::Or(_)),
        };
        if is_infix { format!("({})", self.value(expr, wanted)) } else { self.value(expr, wanted) }
    }

    fn unary(&mut self, op: Unary, operand: &Expr) -> String {
        match op {
            Unary::Not => format!("not {}", self.operand(operand, Scalar::Bool)),
            Unary::Negate(Domain::Whole) => format!("int(-{})", self.operand(operand, Scalar::Int)),
            Unary::Negate(Domain::Real) => format!("real('-', {})", self.value(operand, Scalar::Double)),
            Unary::Math(math) => format!("real({}, {})", function(math), self.value(operand, Scalar::Double)),
            Unary::Convert(from, to) => {
                let value = self.operand(operand, if from == Domain::Real { Scalar::Double } else { Scalar::Int });
                let value = match (from, Domain::of(to)) {
                    (Domain::Whole, Domain::Real) => format!("float({value})"),
                    (Domain::Real, Domain::Whole) => format!("whole({value})"),
                    _ => value,
                };
                match to {
                    Scalar::Byte | Scalar::Short => format!("{to}({value})"),
                    Scalar::Float => format!("single({value})"),
                    _ => value,
                }
            }
        }
    }

    fn whole(&mut self, op: Binary, pair: &[Expr; 2], wanted: Scalar) -> String {
        let operands = match op {
            Binary::Eq | Binary::Ne => pair.iter().find_map(|side| self.non_number(side)).unwrap_or(Scalar::Int),
            _ if is_bitwise(op) => wanted,
            _ => Scalar::Int,
        };
        let [left, right] = pair.each_ref().map(|operand| self.operand(operand, operands));
        match op {
            Binary::Add | Binary::Sub | Binary::Mul => format!("int({left} {} {right})", operator(op, operands)),
            Binary::Div => format!("quotient({left}, {right})"),
            Binary::Rem => format!("remainder({left}, {right})"),
            Binary::Pow => format!("whole(real(float({left}), pow, float({right})))"),
            _ => format!("{left} {} {right}", operator(op, operands)),
        }
    }

    /// The type of an expression that is a boolean or a rebec. The model takes both for whole numbers.
    fn non_number(&self, expr: &Expr) -> Option<Scalar> {
        let scalar = match expr {
            Expr::Const(scalar, _) | Expr::Named(_, scalar, _) => *scalar,
            Expr::Read(place) => self.scope.root_type(&place.root).scalar,
            Expr::Builtin(Builtin::This | Builtin::Sender) => Scalar::Rebec,
            Expr::Unary(Unary::Not, _) | Expr::And(_) | Expr::Or(_) | Expr::IsA(..) | Expr::Running(..) => Scalar::Bool,
            Expr::Binary(op, ..) if op.is_comparison() => Scalar::Bool,
            Expr::Binary(op, _, pair) if is_bitwise(*op) => pair.iter().find_map(|side| self.non_number(side))?,
            Expr::Conditional(parts) => parts[1..].iter().find_map(|part| self.non_number(part))?,
            _ => Scalar::Int,
        };
        (!scalar.is_number()).then_some(scalar)
    }
}
