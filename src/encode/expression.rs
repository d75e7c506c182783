//! Expressions. A helper that wraps or checks is used only where the bounds of the operands call for it.

use std::collections::HashMap;

use super::Encoder;
use super::fractions::without_fractions;
use super::names::NameSpace;
use super::numbers::each_of;
use super::symbols::{Home, uppaal_type};
use crate::analysis::intervals::Interval;
use crate::model::arithmetic::{Binary, Domain, RealOperation, Unary};
use crate::model::{Builtin, ClassId, Expr, FieldId, LocalId, Place, RebecId, Root, Scalar, Scope};
use crate::source::Span;
use crate::uppaal::ast::{self as u, BinaryOp, Declaration};
use crate::uppaal::build::{any, call, int, var};

pub fn operator(op: Binary) -> BinaryOp {
    match op {
        Binary::Add => BinaryOp::Add,
        Binary::Sub => BinaryOp::Sub,
        Binary::Mul => BinaryOp::Mul,
        Binary::Div => BinaryOp::Div,
        Binary::Rem => BinaryOp::Rem,
        Binary::BitAnd => BinaryOp::BitAnd,
        Binary::BitOr => BinaryOp::BitOr,
        Binary::BitXor => BinaryOp::BitXor,
        Binary::Eq => BinaryOp::Eq,
        Binary::Ne => BinaryOp::Ne,
        Binary::Lt => BinaryOp::Lt,
        Binary::Le => BinaryOp::Le,
        Binary::Gt => BinaryOp::Gt,
        Binary::Ge => BinaryOp::Ge,
        Binary::Pow => BinaryOp::Power,
    }
}

/// Writes one function, or one predicate.
pub struct Coder<'e, 'm> {
    pub encoder: &'e mut Encoder<'m>,
    pub scope: Scope<'e>,
    /// The class with the names of its template. A predicate has none.
    pub inside: Option<(ClassId, &'e NameSpace)>,
    pub space: NameSpace,
    pub locals: HashMap<LocalId, u::Expr>,
    pub declarations: Vec<Declaration>,
    /// Whether the code can change the state. A predicate must not, and a call that cannot is left out.
    pub has_effect: bool,
    pub span: Span,
}

impl<'e, 'm> Coder<'e, 'm> {
    pub fn new(encoder: &'e mut Encoder<'m>, scope: Scope<'e>, inside: Option<(ClassId, &'e NameSpace)>) -> Self {
        let space = NameSpace::default();
        let locals = HashMap::new();
        let declarations = Vec::new();
        Self { encoder, scope, inside, space, locals, declarations, has_effect: false, span: Span::default() }
    }

    pub fn fresh(&mut self, wish: &str) -> String {
        self.encoder.namer.inner(wish, &mut self.space, self.inside.map(|(_, template)| template))
    }

    /// A call of a function that can change the state, or note a fault.
    pub fn effect(&mut self, function: &str, arguments: impl IntoIterator<Item = u::Expr>) -> u::Expr {
        self.has_effect = true;
        call(function, arguments)
    }

    pub fn bounds(&self, expr: &Expr) -> Interval {
        self.encoder.intervals.of(self.scope, expr)
    }

    /// An operation on doubles.
    fn real(&mut self, expr: &Expr) -> u::Expr {
        if let Some(whole) = without_fractions(expr) {
            return self.value(&whole);
        }
        let operands: Vec<_> = expr.operands().into_iter().map(|operand| self.value(operand)).collect();
        match (RealOperation::of(expr), expr, &operands[..]) {
            (Some(operation), ..) => {
                let function = self.encoder.table_function(operation);
                self.effect(&function, operands)
            }
            (None, Expr::Binary(op, ..), [left, right]) => {
                let reals = &self.encoder.symbols.reals;
                reals.comparison(*op, left, right).unwrap_or_else(|| left.clone().binary(operator(*op), right))
            }
            // What is left converts a boolean or a rebec to itself.
            _ => operands.into_iter().next().unwrap_or(int(0)),
        }
    }

    pub fn value(&mut self, expr: &Expr) -> u::Expr {
        match expr {
            Expr::Const(..) | Expr::Named(..) => self.encoder.spelt(expr),
            Expr::Read(place) => self.place(place),
            Expr::Builtin(builtin) => self.builtin(*builtin),
            Expr::Unary(Unary::Not, operand) => !self.value(operand),
            Expr::Unary(Unary::Negate(Domain::Whole), operand) if self.bounds(operand).low > Interval::INT.low => {
                -self.value(operand)
            }
            Expr::Unary(Unary::Negate(Domain::Whole), operand) => call("minus", [int(0), self.value(operand)]),
            Expr::Unary(Unary::Convert(Domain::Whole, to), operand) if to.is_whole() => {
                let fits = self.bounds(operand).is_within(Interval::of(*to));
                let value = self.value(operand);
                if fits { value } else { call(if *to == Scalar::Byte { "to_byte" } else { "to_short" }, [value]) }
            }
            Expr::Binary(op, Domain::Whole, pair) => self.binary(*op, pair),
            Expr::Unary(..) | Expr::Binary(..) => self.real(expr),
            Expr::And(pair) => self.value(&pair[0]).and(self.value(&pair[1])),
            Expr::Or(pair) => self.value(&pair[0]).or(self.value(&pair[1])),
            Expr::Conditional(parts) => self.value(&parts[0]).choose(self.value(&parts[1]), self.value(&parts[2])),
            Expr::IsA(rebec, classes) => {
                let class_of = var("class_of").at(self.value(rebec));
                let live = classes.iter().filter_map(|class| self.encoder.symbols.classes.get(class));
                let tests: Vec<_> = live.map(|class| class_of.clone().eq(class.name("ID"))).collect();
                // With no class to test for, the operand must still be evaluated.
                if tests.is_empty() { class_of.lt(0) } else { any(tests) }
            }
            Expr::Between(ends) => self.value(&ends[0]),
            Expr::Guarded(amount, horizon) => {
                let operands = [self.value(amount), int(*horizon)];
                self.effect("guarded", operands)
            }
            Expr::BagSize(id) => var("used").at(&self.encoder.symbols.ids[id.0]),
            Expr::Running(id, routines) => {
                let running = var("running").at(&self.encoder.symbols.ids[id.0]);
                let class = self.scope.model.class_of(*id);
                match routines.len() == class.routines.len() {
                    true => running.ne(0),
                    false => any(routines.iter().map(|routine| running.clone().eq(routine.0 + 1))),
                }
            }
        }
    }

    fn binary(&mut self, op: Binary, pair: &[Expr; 2]) -> u::Expr {
        let (left, right) = (self.value(&pair[0]), self.value(&pair[1]));
        let wraps = || !self.bounds(&pair[0]).apply(op, self.bounds(&pair[1])).is_within(Interval::INT);
        let is_safe_divisor = || !self.bounds(&pair[1]).contains(0) && !self.bounds(&pair[1]).contains(-1);
        match op {
            Binary::Add if wraps() => call("plus", [left, right]),
            Binary::Sub if wraps() => call("minus", [left, right]),
            Binary::Mul if wraps() => call("times", [left, right]),
            Binary::Div if !is_safe_divisor() => self.effect("quotient", [left, right]),
            Binary::Rem if !is_safe_divisor() => self.effect("remainder_of", [left, right]),
            Binary::Pow => call("power", [left, right]),
            _ => left.binary(operator(op), right),
        }
    }

    fn builtin(&self, builtin: Builtin) -> u::Expr {
        let (arrived, expiry) = (var("arrived").at("self"), var("expiry").at("self"));
        let absolute = |offset: u::Expr| call("plus", [var("now"), offset]);
        match builtin {
            Builtin::This => var("self"),
            Builtin::Sender => var("sender"),
            Builtin::Now => var("now"),
            Builtin::Arrival => absolute(arrived),
            Builtin::Deadline => expiry.clone().eq("NO_DEADLINE").choose("INT_HIGH", absolute(expiry)),
            Builtin::Waiting => -arrived,
        }
    }

    pub fn local(&mut self, id: LocalId) -> u::Expr {
        let variable = &self.scope.locals[id.0];
        if !self.locals.contains_key(&id) {
            let name = self.fresh(&variable.name);
            self.declarations.push(Declaration::variable(uppaal_type(&variable.ty), &name));
            self.locals.insert(id, var(name));
        }
        self.locals[&id].clone()
    }

    /// Gives a local its first value: where it is declared, or else with the statement that is returned.
    pub fn initialise(&mut self, id: LocalId, value: u::Expr) -> Option<u::Statement> {
        let is_new_scalar = !self.locals.contains_key(&id) && !self.scope.locals[id.0].ty.is_array();
        let local = self.local(id);
        match self.declarations.last_mut() {
            Some(Declaration::Variable(declared)) if is_new_scalar => declared.initial = Some(value.into()),
            _ => return Some(local.set(value).statement()),
        }
        None
    }

    pub fn place(&mut self, place: &Place) -> u::Expr {
        let ty = self.scope.root_type(&place.root);

        let mut cell = match (&place.root, self.inside) {
            (Root::Local(id), _) => self.local(*id),
            (Root::Table(id), _) => self.encoder.table(*id),
            (Root::Foreign(owner, class, field), _) => self.foreign(owner, *class, *field),
            (Root::Field(field), inside) => {
                match inside.map(|(class, _)| &self.encoder.symbols.classes[&class].homes[field.0]) {
                    Some(Home::Own(name) | Home::Fixed(name)) => var(name),
                    Some(Home::Shared { array, by_id }) => var(array).at(if *by_id { "self" } else { "me" }),
                    Some(Home::Absent) | None => return int(0),
                }
            }
        };
        for (index, &length) in place.indices.iter().zip(&ty.dims) {
            let is_safe = self.bounds(index).is_within(Interval::new(0, length as i64 - 1));
            let position = self.value(index);
            cell = cell.at(if is_safe { position } else { self.effect("within", [position, length.into()]) });
        }
        cell
    }

    fn foreign(&mut self, owner: &Expr, class: ClassId, field: FieldId) -> u::Expr {
        let model = self.scope.model;
        let known = owner.constant().and_then(RebecId::from_cell);
        let variable = &model[class][field];
        let symbols = &self.encoder.symbols;
        if let Some(id) = known {
            return match &symbols.classes[&model[id].class].homes[field.0] {
                Home::Own(name) => var(&symbols.processes[id.0]).dot(name),
                Home::Shared { array, by_id: true } => var(array).at(&symbols.ids[id.0]),
                Home::Shared { array, by_id: false } => var(array).at(symbols.places[id.0]),
                Home::Fixed(_) | Home::Absent => symbols.literal(variable.ty.scalar, model[id].cells[variable.offset]),
            };
        }
        let shared = symbols.shared.get(&variable.key).cloned();
        let rebec = self.value(owner);
        let Some((stand_in, Home::Shared { array, by_id })) = shared else {
            // No rebec has this variable, so the owner is null.
            let zeros =
                self.encoder.declare_constant("nothing", &each_of(&variable.ty, 1), &vec![0; variable.ty.size()]);
            return zeros.at(self.effect("within", [int(-1), int(1)]));
        };
        let rebec = self.effect("not_null", [rebec, var(&self.encoder.symbols.ids[stand_in.0])]);
        var(array).at(if by_id { rebec } else { var("place").at(rebec) })
    }
}
