//! The functions that every model has. A method of the same name hides one.
//!
//! None is a routine of the model: each becomes a statement or an expression where it is called.

use super::body::Context;
use super::conversions::convert;
use super::names::builtin_value;
use super::types::{Base, Ty, Typed};
use super::{Lowered, Lowerer, Reported};
use crate::model::arithmetic::{Binary, Domain, Math, Unary};
use crate::model::{Assertion, AssertionId, Expr, Place, RebecId, Role, Root, Scalar, StmtKind};
use crate::rebeca::ast::{self, ExprKind};
use crate::source::Span;

#[derive(Clone, Copy)]
enum Function {
    Delay,
    Assertion,
    SetTimer(i64),
    ReadTimer,
    AllActors,
    Math(Math),
    Pow,
    Abs,
    /// `min` or `max`: the first argument wins if it compares so with the second.
    Extreme(Binary),
    BagSize,
    Running,
}

const FUNCTIONS: [(&str, Function, usize); 20] = [
    ("delay", Function::Delay, 1),
    ("assertion", Function::Assertion, 1),
    ("startTimer", Function::SetTimer(0), 1),
    ("stopTimer", Function::SetTimer(-1), 1),
    ("getTimerValue", Function::ReadTimer, 1),
    ("getAllActors", Function::AllActors, 0),
    ("sqrt", Function::Math(Math::Sqrt), 1),
    ("exp", Function::Math(Math::Exp), 1),
    ("log", Function::Math(Math::Log), 1),
    ("sin", Function::Math(Math::Sin), 1),
    ("cos", Function::Math(Math::Cos), 1),
    ("tan", Function::Math(Math::Tan), 1),
    ("floor", Function::Math(Math::Floor), 1),
    ("ceil", Function::Math(Math::Ceil), 1),
    ("pow", Function::Pow, 2),
    ("abs", Function::Abs, 1),
    ("min", Function::Extreme(Binary::Le), 2),
    ("max", Function::Extreme(Binary::Ge), 2),
    ("bagSize", Function::BagSize, 1),
    ("running", Function::Running, 1),
];

impl Lowerer<'_> {
    pub fn builtin(&mut self, call: &ast::Call, span: Span) -> Lowered<Typed> {
        let arguments = &call.arguments[..];
        if let Some(value) = builtin_value(&call.name.text).filter(|_| arguments.is_empty()) {
            return self.enclosing_class(span).map(|_| value);
        }
        let (function, arity) = self.function_named(&call.name)?;
        if arguments.len() != arity && !matches!((function, arguments), (Function::Assertion | Function::Delay, [_, _]))
        {
            return Err(self.wrong_count(&call.name, arity, arguments.len()));
        }
        let double: Ty = Scalar::Double.into();
        match function {
            Function::Delay => {
                self.enclosing_class(span)?;
                let time = match arguments {
                    [low, high] => self.range(low, high, low.span.to(high.span))?.expr,
                    _ => self.value_as(&arguments[0], &Scalar::Int.into())?,
                };
                self.emit(StmtKind::Delay(time), span);
            }
            Function::Assertion => self.assertion(&arguments[0], arguments.get(1), span)?,
            Function::SetTimer(value) => {
                let (place, ty) = self.target(&arguments[0])?;
                let timer = self.timer(Typed::new(Expr::Read(place), ty), span)?;
                self.emit(StmtKind::Assign(timer, Expr::int(value)), span);
            }
            Function::ReadTimer => {
                let value = self.value(&arguments[0])?;
                return Ok(Typed::new(Expr::Read(self.timer(value, span)?), Scalar::Int));
            }
            Function::AllActors => return self.enclosing_class(span).map(|_| Typed::new(Expr::int(0), Base::Actors)),
            Function::Math(math) => {
                return Ok(Typed::new(Expr::unary(Unary::Math(math), self.value_as(&arguments[0], &double)?), double));
            }
            Function::Pow => {
                let values = self.arguments(arguments, &[double.clone(), double.clone()], span)?;
                let [base, exponent] = values.try_into().map_err(|_| Reported)?;
                return Ok(Typed::new(Expr::binary(Binary::Pow, Domain::Real, base, exponent), double));
            }
            Function::Abs => return self.absolute(&arguments[0], span),
            Function::Extreme(wins) => return self.extreme(wins, arguments, span),
            Function::BagSize => return Ok(Typed::new(Expr::BagSize(self.named_rebec(&arguments[0])?), Scalar::Int)),
            Function::Running => return self.running(&arguments[0]),
        }
        Ok(Typed::void())
    }

    /// The function, and how many arguments it takes.
    fn function_named(&mut self, name: &ast::Name) -> Lowered<(Function, usize)> {
        let context = self.body.context;
        let offered = FUNCTIONS.into_iter().filter(|(_, function, _)| {
            context == Context::Property || !matches!(function, Function::BagSize | Function::Running)
        });
        if let Some((_, function, arity)) = offered.clone().find(|(known, ..)| *known == name.text) {
            return Ok((function, arity));
        }
        let mut known: Vec<_> = offered.map(|(name, ..)| name).collect();
        if let Context::Routine(class) = context {
            known.extend(self.classes[class.0].routine_names.keys());
        }
        let error = self.source.error(name.span, format!("unknown method or server `{}`", name.text));
        Err(self.report(error.hint("a send to another rebec is written `rebec.server()`").suggest(&name.text, known)))
    }

    fn absolute(&mut self, argument: &ast::Expr, span: Span) -> Lowered<Typed> {
        let value = self.value(argument)?;
        let scalar = self.number(&value, argument.span)?.max(Scalar::Int);
        let domain = Domain::of(scalar);
        let value = self.reusable(value, span)?;
        let is_negative = Expr::binary(Binary::Lt, domain, value.clone(), Expr::Const(scalar, 0));
        Ok(Typed::new(is_negative.conditional(Expr::unary(Unary::Negate(domain), value.clone()), value), scalar))
    }

    fn extreme(&mut self, wins: Binary, arguments: &[ast::Expr], span: Span) -> Lowered<Typed> {
        let left = self.pending(|this| this.value(&arguments[0]))?;
        let right = self.pending(|this| this.value(&arguments[1]))?;
        let [left, right] = self.both_in_order(left, right, span)?;
        let scalars = [self.number(&left, arguments[0].span)?, self.number(&right, arguments[1].span)?];
        let widest = scalars[0].max(scalars[1]);
        let left = convert(self.reusable(left, span)?, scalars[0], widest);
        let right = convert(self.reusable(right, span)?, scalars[1], widest);
        let left_wins = Expr::binary(wins, Domain::of(widest), left.clone(), right.clone());
        Ok(Typed::new(left_wins.conditional(left, right), widest).promoted())
    }

    fn timer(&mut self, value: Typed, span: Span) -> Lowered<Place> {
        if let Expr::Read(place) = value.expr
            && let (&Root::Field(field), Context::Routine(class)) | (&Root::Foreign(_, class, field), _) =
                (&place.root, self.body.context)
            && self.model[class][field].role == Role::Timer
            && value.ty.dims.is_empty()
        {
            return Ok(place);
        }
        Err(self.error(span, "this function takes a `Timer`", "declare one in `statevars`, as in `Timer watch;`"))
    }

    fn assertion(&mut self, test: &ast::Expr, message: Option<&ast::Expr>, span: Span) -> Lowered<()> {
        self.enclosing_class(span)?;
        let (test, phrase) = self.asserted(test)?;
        let text = message.map(|message| self.message_text(message)).transpose()?;
        let id = *self.assertions.entry(span).or_insert_with(|| {
            self.model.assertions.push(Assertion { span, text, wordings: Vec::new() });
            AssertionId(self.model.assertions.len() - 1)
        });
        self.word_assertion(id, &test, phrase);
        self.emit(StmtKind::Assert(test, id), span);
        Ok(())
    }

    /// A message is not evaluated. What is not constant in it is shown as it is written.
    fn message_text(&mut self, message: &ast::Expr) -> Lowered<String> {
        match &message.kind {
            ExprKind::Text(text) => Ok(text.clone()),
            ExprKind::Infix(ast::Infix::Operator(ast::Operator::Binary(Binary::Add)), pair) => {
                Ok(self.message_text(&pair[0])? + &self.message_text(&pair[1])?)
            }
            _ => {
                let (_, value) = self.pending(|this| this.value(message))?;
                let known = value.expr.constant().filter(|_| value.ty.base == Base::Text);
                let text = self.texts.iter().find(|&(_, &number)| Some(number) == known);
                Ok(text.map_or_else(|| format!("<{}>", self.source.slice(message.span)), |(text, _)| text.clone()))
            }
        }
    }

    /// `size()` and `get(i)` of the list of all rebecs.
    pub fn actors(&mut self, call: &ast::Call, span: Span) -> Lowered<Typed> {
        let (count, table) = self.listed;
        match (call.name.text.as_str(), &call.arguments[..]) {
            ("size", []) => Ok(Typed::new(Expr::int(count as i64), Scalar::Int)),
            ("get", [index]) => {
                let ty = Ty { base: Base::AnyRebec, dims: vec![count] };
                let cells = (0..count).map(|id| RebecId(id).cell());
                let table = table.map_or_else(|| self.table("allActors", &ty, cells.collect(), span), Ok)?;
                self.listed.1 = Some(table);
                let place = Place { root: Root::Table(table), indices: vec![self.whole(index)?] };
                Ok(Typed::new(Expr::Read(place), Base::AnyRebec))
            }
            _ => {
                Err(self.error(call.name.span, "the list of rebecs has no such method", "it has `size()` and `get(i)`"))
            }
        }
    }
}
