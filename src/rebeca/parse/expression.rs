//! Expressions, by precedence climbing over Java's operators.
//!
//! Every node is built by [`node`], which bounds the height of the tree, so that later passes may recurse over it.

use nom::Parser;
use nom::sequence::{delimited, preceded, terminated};

use super::literal::{number, unquoted};
use super::statement::type_name;
use super::token::{Kind, Language};
use super::{PRIMITIVES, Parsed, Tokens, after, is_name, list_to, name, symbol};
use crate::model::arithmetic::Binary;
use crate::rebeca::ast::{Call, Expr, ExprKind, Fixity, Infix, Operator, Prefix};
use crate::rebeca::{Casts, limits};

/// `not` binds less tightly than a comparison, so that `not a.n == 3` reads as it sounds.
const NOT_BINDS: u8 = 3;
const INSTANCEOF_BINDS: u8 = 7;
const COMPARISONS_BIND: [u8; 2] = [6, 7];

fn infix(input: Tokens) -> Option<(Infix, u8)> {
    operator(input.peek(0).text, input.context.language)
}

fn operator(text: &str, language: Language) -> Option<(Infix, u8)> {
    let binary = |op, binds| Some((Infix::Operator(Operator::Binary(op)), binds));
    let logic = language == Language::Logic;
    match text {
        "imply" | "->" if logic => Some((Infix::Imply, 1)),
        "or" if logic => Some((Infix::Or, 1)),
        "and" if logic => Some((Infix::And, 2)),
        "||" => Some((Infix::Or, 1)),
        "&&" => Some((Infix::And, 2)),
        "|" => binary(Binary::BitOr, 3),
        "^" => binary(Binary::BitXor, 4),
        "&" => binary(Binary::BitAnd, 5),
        "==" => binary(Binary::Eq, 6),
        "!=" => binary(Binary::Ne, 6),
        "<" => binary(Binary::Lt, 7),
        "<=" => binary(Binary::Le, 7),
        ">" => binary(Binary::Gt, 7),
        ">=" => binary(Binary::Ge, 7),
        "<<" => Some((Infix::Operator(Operator::ShiftLeft), 8)),
        ">>" => Some((Infix::Operator(Operator::ShiftRight), 8)),
        ">>>" => Some((Infix::Operator(Operator::ShiftUnsigned), 8)),
        "+" => binary(Binary::Add, 9),
        "-" => binary(Binary::Sub, 9),
        "*" => binary(Binary::Mul, 10),
        "/" => binary(Binary::Div, 10),
        "%" => binary(Binary::Rem, 10),
        _ => None,
    }
}

fn node<'a>(start: Tokens<'a>, rest: Tokens<'a>, kind: ExprKind) -> Parsed<'a, Expr> {
    let depth = 1 + kind.operands().iter().map(|operand| operand.depth).max().unwrap_or(0);
    if depth > limits::NESTING { start.too_deep() } else { Ok((rest, Expr { kind, span: start.span_to(rest), depth })) }
}

pub fn expression(input: Tokens) -> Parsed<Expr> {
    input.nested(|input| {
        let (rest, left) = operators(input, 0)?;
        let op = match rest.peek(0).text {
            "?" => {
                let (rest, (then, (), otherwise)) = (expression, symbol(":"), expression).parse(rest.skip(1))?;
                return node(input, rest, ExprKind::Conditional(Box::new([left, then, otherwise])));
            }
            "=" => None,
            other => match other.strip_suffix('=').and_then(|text| operator(text, Language::Model)) {
                Some((Infix::Operator(op), _)) => Some(op),
                _ => return Ok((rest, left)),
            },
        };
        let (rest, right) = initialiser(rest.skip(1))?;
        node(input, rest, ExprKind::Assign(op, Box::new([left, right])))
    })
}

/// An expression, or a list in braces.
pub fn initialiser(input: Tokens) -> Parsed<Expr> {
    if !input.is("{") {
        return expression(input);
    }
    let mut rest = input.skip(1);
    let mut items = Vec::new();
    while !rest.is("}") {
        let (next, item) = rest.nested(initialiser)?;
        items.push(item);
        rest = if next.is("}") { next } else { symbol(",")(next)?.0 };
    }
    node(input, rest.skip(1), ExprKind::List(items))
}

/// An operand, and the operators after it that bind at least so tightly.
fn operators(input: Tokens, least: u8) -> Parsed<Expr> {
    let (mut rest, mut left) = unary(input)?;
    loop {
        (rest, left) = match infix(rest) {
            Some((op, binds)) if binds >= least => {
                let (rest, right) = operators(rest.skip(1), binds + 1)?;
                node(input, rest, ExprKind::Infix(op, Box::new([left, right])))?
            }
            None if rest.is("instanceof") && INSTANCEOF_BINDS >= least => {
                let (rest, class) = name(rest.skip(1))?;
                node(input, rest, ExprKind::InstanceOf(Box::new(left), class))?
            }
            _ => return Ok((rest, left)),
        }
    }
}

fn step(input: Tokens) -> Option<Binary> {
    [("++", Binary::Add), ("--", Binary::Sub)].into_iter().find(|(text, _)| input.is(text)).map(|(_, op)| op)
}

/// `(a) - b` is a difference, so a class in parentheses is a cast only if an operand follows at once.
fn is_cast(input: Tokens) -> bool {
    let inside = input.peek(1);
    let next = input.peek(3);
    let is_word = next.kind == Kind::Word && next.text != "instanceof" && infix(input.skip(3)).is_none();
    let names_class = is_name(inside) && input.peek(2).text == ")" && (is_word || next.text == "(");
    input.is("(") && (PRIMITIVES.contains(&inside.text) || names_class)
}

fn unary(input: Tokens) -> Parsed<Expr> {
    if is_cast(input) {
        let (rest, to) = terminated(type_name, symbol(")")).parse(input.skip(1))?;
        let (rest, operand) = rest.nested(if input.context.casts == Casts::Legacy { expression } else { unary })?;
        let before_arithmetic =
            matches!(infix(rest), Some((Infix::Operator(_), binds)) if !COMPARISONS_BIND.contains(&binds));
        return node(input, rest, ExprKind::Cast { to, operand: Box::new(operand), before_arithmetic });
    }
    if let Some(op) = step(input) {
        let (rest, operand) = input.skip(1).nested(unary)?;
        return node(input, rest, ExprKind::Step(op, Fixity::Before, Box::new(operand)));
    }
    let op = match input.peek(0).text {
        "not" if input.context.language == Language::Logic && input.peek(1).text != "." => {
            let (rest, operand) = input.skip(1).nested(|input| operators(input, NOT_BINDS))?;
            return node(input, rest, ExprKind::Prefix(Prefix::Not, Box::new(operand)));
        }
        "!" => Prefix::Not,
        "-" => Prefix::Minus,
        "+" => Prefix::Plus,
        "~" => Prefix::Complement,
        _ => return postfix(input),
    };
    let (rest, operand) = input.skip(1).nested(unary)?;
    node(input, rest, ExprKind::Prefix(op, Box::new(operand)))
}

fn postfix(input: Tokens) -> Parsed<Expr> {
    let (mut rest, mut value) = primary(input)?;
    loop {
        let (next, kind) = if let Some(op) = step(rest) {
            (rest.skip(1), ExprKind::Step(op, Fixity::After, Box::new(value)))
        } else if rest.is("[") {
            let (next, index) = terminated(expression, symbol("]")).parse(rest.skip(1))?;
            (next, ExprKind::Index(Box::new([value, index])))
        } else if rest.is(".") && rest.peek(2).text == "(" {
            call(rest.skip(1), Some(value))?
        } else if rest.is(".") {
            let (next, field) = name(rest.skip(1))?;
            (next, ExprKind::Field(Box::new(value), field))
        } else {
            return Ok((rest, value));
        };
        (rest, value) = node(input, next, kind)?;
    }
}

fn arguments(input: Tokens) -> Parsed<Vec<Expr>> {
    preceded(symbol("("), list_to(")", initialiser)).parse(input)
}

pub fn parenthesised(input: Tokens) -> Parsed<Expr> {
    delimited(symbol("("), expression, symbol(")")).parse(input)
}

/// A value, or two with one of these symbols between them.
fn range_with<'a>(input: Tokens<'a>, separators: &[&str]) -> Parsed<'a, Expr> {
    let (rest, low) = initialiser(input)?;
    if !separators.iter().any(|it| rest.is(it)) {
        return Ok((rest, low));
    }
    let (rest, high) = expression(rest.skip(1))?;
    node(input, rest, ExprKind::Range(Box::new([low, high])))
}

fn values_or_ranges(input: Tokens) -> Parsed<Vec<Expr>> {
    preceded(symbol("("), list_to(")", |input| range_with(input, &[".."]))).parse(input)
}

fn arrival(input: Tokens) -> Parsed<Expr> {
    delimited(symbol("("), |input| range_with(input, &["..", ","]), symbol(")")).parse(input)
}

/// A range that is the only alternative needs no choice around it.
fn choice(mut alternatives: Vec<Expr>) -> ExprKind {
    match &alternatives[..] {
        [Expr { kind: ExprKind::Range(_), .. }] => alternatives.remove(0).kind,
        _ => ExprKind::Choice(alternatives),
    }
}

fn call(input: Tokens, receiver: Option<Expr>) -> Parsed<ExprKind> {
    let arguments = if input.is("delay") { values_or_ranges } else { arguments };
    let (rest, (name, arguments, after, deadline)) =
        (name, arguments, after("after", arrival), after("deadline", parenthesised)).parse(input)?;
    if rest.is("after") && deadline.is_some() {
        return rest.refuse("`after` must come before `deadline`", "write `after(…) deadline(…)`");
    }
    Ok((rest, ExprKind::Call(Box::new(Call { receiver, name, arguments, after, deadline }))))
}

fn creation(input: Tokens) -> Parsed<ExprKind> {
    let (rest, (class, first)) = (name, arguments).parse(input)?;
    let (rest, known, arguments) = match rest.is(":") && rest.peek(1).text == "(" {
        true => arguments(rest.skip(1)).map(|(rest, arguments)| (rest, Some(first), arguments))?,
        false => (rest, None, first),
    };
    input.context.created.borrow_mut().push((class.clone(), arguments.len()));
    Ok((rest, ExprKind::New { class, known, arguments }))
}

fn primary(input: Tokens) -> Parsed<Expr> {
    let token = input.peek(0);
    let next = input.peek(1);
    let (rest, kind) = match (token.kind, token.text) {
        (Kind::Number, _) => number(input)?,
        (Kind::Quoted, text) => (input.skip(1), ExprKind::Text(unquoted(text))),
        (_, "(") => {
            return parenthesised(input).map(|(rest, inner)| (rest, Expr { span: input.span_to(rest), ..inner }));
        }
        (_, "?") if super::figures::is_weighted(input.skip(1)) => super::figures::weighted_values(input.skip(1))?,
        (_, "?") => values_or_ranges.map(choice).parse(input.skip(1))?,
        (_, "new") if is_name(next) => creation(input.skip(1))?,
        (_, "true" | "false" | "null" | "self") => (input.skip(1), ExprKind::Name(token.text.to_owned())),
        _ if is_name(token) && next.text == "(" => call(input, None)?,
        _ if is_name(token) => (input.skip(1), ExprKind::Name(token.text.to_owned())),
        _ => return input.expected("an expression"),
    };
    node(input, rest, kind)
}
