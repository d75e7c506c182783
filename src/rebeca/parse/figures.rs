//! Queries for figures and chances, and the weighted choices that chances come from.

use nom::Parser;
use nom::sequence::{delimited, terminated};

use super::expression::{expression, initialiser, parenthesised};
use super::literal::number;
use super::statement::block;
use super::token::Kind;
use super::{Parsed, Tokens, after, braced, list_to, name, symbol};
use crate::model::arithmetic::Binary;
use crate::model::measure::Extremum;
use crate::rebeca::ast::{Expr, ExprKind, Path, PathOperator, QueryForm, Stmt, StmtKind};

/// A bound, which another expression follows with nothing between them.
fn operand(input: Tokens) -> Parsed<Expr> {
    let (rest, kind) = match input.peek(0).kind {
        Kind::Number => number(input)?,
        _ if input.is("(") => return parenthesised(input),
        Kind::Word => name.map(|name| ExprKind::Name(name.text)).parse(input)?,
        _ => return input.expected("a number, a constant or an expression in parentheses"),
    };
    Ok((rest, Expr { kind, span: input.span_to(rest), depth: 1 }))
}

fn comparison(input: Tokens) -> Option<Binary> {
    let operators = [("<=", Binary::Le), ("<", Binary::Lt), (">=", Binary::Ge), (">", Binary::Gt)];
    operators.into_iter().find(|(text, _)| input.is(text)).map(|(_, op)| op)
}

fn path(input: Tokens) -> Parsed<Box<Path>> {
    let (input, ()) = symbol("[")(input)?;
    let (rest, operator) = match (input.peek(0).text, input.peek(1).text) {
        ("F", next) if next != "." => (input.skip(1), PathOperator::Finally),
        ("G", next) if next != "." => (input.skip(1), PathOperator::Globally),
        _ => match expression(input)? {
            (rest, hold) if rest.is("U") => (rest.skip(1), PathOperator::Until(hold)),
            _ => {
                return input.refuse(
                    "expected `F p`, `G p` or `p U q` here",
                    "a time bound goes after the letter, as in `F<=10 p`",
                );
            }
        },
    };
    let (rest, within) = match comparison(rest) {
        Some(op @ (Binary::Le | Binary::Lt)) => operand.map(|time| Some((op, time))).parse(rest.skip(1))?,
        Some(_) => return rest.refuse("a chance has only an upper bound on time", "write it as in `F<=10 p`"),
        None => (rest, None),
    };
    let (rest, operand) = terminated(expression, symbol("]")).parse(rest)?;
    Ok((rest, Box::new(Path { operator, within, operand })))
}

/// Nothing if the query starts otherwise. These words stay free as names.
pub fn query(input: Tokens) -> Option<Parsed<QueryForm>> {
    let words = [0, 1, 2].map(|ahead| input.peek(ahead).text);
    let extremum = if matches!(words[0], "sup" | "Pmax" | "Tmax") { Extremum::Greatest } else { Extremum::Least };
    let is_response = input.context.tokens.iter().any(|token| token.text == "-->");
    Some(match words {
        ["sup" | "inf", ":" | "{", _] => (after("{", terminated(expression, symbol("}"))), symbol(":"), expression)
            .map(|(condition, (), value)| QueryForm::Extreme(extremum, condition, value))
            .parse(input.skip(1)),
        ["Pmin" | "Pmax", "=", "?"] => path.map(|path| QueryForm::Chance(extremum, path)).parse(input.skip(3)),
        ["Tmin" | "Tmax", "=", "?"] => path(input.skip(3)).and_then(|(rest, path)| match *path {
            Path { operator: PathOperator::Finally, within: None, operand } => {
                Ok((rest, QueryForm::ExpectedTime(extremum, operand)))
            }
            _ => input
                .skip(4)
                .refuse("an expected time is that of `F p`, without a bound", "write it as in `Tmax=? [F p]`"),
        }),
        ["P" | "T", "=", "?"] => {
            input.refuse("the value depends on the scheduler", "ask for `Pmin`, `Pmax`, `Tmin` or `Tmax`")
        }
        ["P", ..] if !is_response => {
            let op = comparison(input.skip(1))?;
            (operand, path).map(|(bound, path)| QueryForm::Threshold(op, bound, path)).parse(input.skip(2))
        }
        _ => return None,
    })
}

/// Whether the list that opens here starts with a weight: a `:` at its own level that no conditional explains.
pub fn is_weighted(input: Tokens) -> bool {
    let (mut depth, mut conditionals) = (0usize, 0usize);
    let mut rest = input.skip(1);
    let mut is_after_operand = false;
    while rest.peek(0).kind != Kind::End && !rest.is(";") {
        match rest.peek(0).text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" | "," | "new" if depth == 0 => return false,
            ")" | "]" | "}" => depth -= 1,
            "?" if depth == 0 && is_after_operand => conditionals += 1,
            ":" if depth == 0 && conditionals == 0 => return true,
            ":" if depth == 0 => conditionals -= 1,
            _ => {}
        }
        is_after_operand = rest.peek(0).kind != Kind::Symbol || matches!(rest.peek(0).text, ")" | "]" | "++" | "--");
        rest = rest.skip(1);
    }
    false
}

/// `(0.6: a, 0.4: b)`
pub fn weighted_values(input: Tokens) -> Parsed<ExprKind> {
    let arm = |input| match expression(input)? {
        (rest, weight) if rest.is(":") => initialiser(rest.skip(1)).map(|(rest, value)| (rest, (weight, value))),
        _ => Tokens::refuse(input, "this alternative has no weight", "give every alternative a weight, or none"),
    };
    let (rest, arms) = list_to(")", arm)(symbol("(")(input)?.0)?;
    let (weights, values) = arms.into_iter().unzip();
    Ok((rest, ExprKind::Weighted(weights, values)))
}

/// `{ prob(0.7): { … } prob(0.3): { … } }`
pub fn weighted_blocks(input: Tokens) -> Parsed<StmtKind> {
    let (rest, arms) = braced(input, |input| {
        let (body, weight) = delimited(symbol("prob"), parenthesised, symbol(":")).parse(input)?;
        let (rest, statements) = block(body)?;
        Ok((rest, (weight, Stmt { kind: StmtKind::Block(statements), span: input.span_to(body) })))
    })?;
    let (weights, blocks) = arms.into_iter().unzip();
    Ok((rest, StmtKind::Weighted(weights, blocks)))
}
