//! The bodies of functions.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};

use super::declaration::Level;
use super::token::{accept, expect, expected, next, peek, peek_second};
use super::{Grammar, Parsed, invalid};
use crate::uppaal::ast::*;

impl<'a> Grammar<'a> {
    pub(super) fn block(&self, input: &'a str) -> Parsed<'a, Block> {
        let (mut rest, declarations) = self.declarations(expect("{")(input)?.0, Level::Block)?;
        let mut statements = Vec::new();
        loop {
            match peek(rest) {
                "}" => return Ok((next(rest)?.0, Block { declarations, statements })),
                "" => return expected(rest, "`}`"),
                _ => {
                    let (after, statement) = self.statement(rest)?;
                    statements.push(statement);
                    rest = after;
                }
            }
        }
    }

    fn body(&self, input: &'a str) -> Parsed<'a, Block> {
        if peek(input) == "{" {
            self.block(input)
        } else {
            self.statement(input).map(|(rest, only)| (rest, only.into()))
        }
    }

    fn statement(&self, input: &'a str) -> Parsed<'a, Statement> {
        self.nested(input, |input| {
            let head = || delimited(expect("("), |input| self.sequence(input), expect(")"));
            let ended = || terminated(|input| self.expression(input), expect(";"));
            let body = |input| self.body(input);
            let (rest, token) = next(input)?;
            match token {
                ";" => Ok((rest, Statement::Block(Block::default()))),
                "{" => self.block(input).map(|(rest, block)| (rest, Statement::Block(block))),
                "if" => self.branches(rest),
                "while" => (head(), body).map(|(condition, body)| Statement::While { condition, body }).parse(rest),
                "do" => (body, delimited(expect("while"), head(), expect(";")))
                    .map(|(body, condition)| Statement::DoWhile { body, condition })
                    .parse(rest),
                "for" => self.for_loop(expect("(")(rest)?.0),
                "return" if peek(rest) == ";" => Ok((next(rest)?.0, Statement::Return(None, self.span(token)))),
                "return" => ended().map(|value| Statement::Return(Some(value), self.span(token))).parse(rest),
                "assert" => ended().map(Statement::Assert).parse(rest),
                "break" | "continue" if peek(rest) == ";" => invalid(token, format!("UPPAAL has no `{token}`")),
                _ if self.starts_declaration(input) => invalid(token, "declarations must come first in a block"),
                _ => ended().map(Statement::Expr).parse(input),
            }
        })
    }

    /// Reads `else if` in a loop, so that a long chain does not count as deep nesting.
    fn branches(&self, mut input: &'a str) -> Parsed<'a, Statement> {
        let mut earlier = Vec::new();
        loop {
            let condition = delimited(expect("("), |input| self.sequence(input), expect(")"));
            let (rest, (condition, then)) = (condition, |input| self.body(input)).parse(input)?;
            // The tree still grows a level with each branch, so inner statements get shorter chains.
            if earlier.len() * self.nesting.get() > super::MAX_HEIGHT {
                return invalid(peek(input), "this `if` has too many branches");
            }
            if peek(rest) == "else" && peek_second(rest) == "if" {
                earlier.push((condition, then));
                input = next(next(rest)?.0)?.0;
                continue;
            }
            let (rest, otherwise) = opt(preceded(accept("else"), |input| self.body(input))).parse(rest)?;
            let last = Statement::If { condition, then, otherwise };
            let whole =
                earlier.into_iter().rfold(last, |rest, (condition, then)| Statement::either(condition, then, rest));
            return Ok((rest, whole));
        }
    }

    fn for_loop(&self, input: &'a str) -> Parsed<'a, Statement> {
        let body = |input| self.body(input);
        if peek_second(input) == ":" {
            let binding = terminated(|input| self.binding(input), expect(")"));
            return (binding, body).map(|(binding, body)| Statement::ForEach { binding, body }).parse(input);
        }
        let part = |end| terminated(|input| self.sequence(input), expect(end));
        (part(";"), part(";"), part(")"), body)
            .map(|(start, condition, step, body)| Statement::For { start, condition, step, body })
            .parse(input)
    }
}
