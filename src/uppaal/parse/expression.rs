//! Expressions, by precedence climbing.

use nom::Parser;
use nom::sequence::{delimited, terminated};

use super::token::{commas, expect, expected, next, parenthesised, peek, peek_second};
use super::{Grammar, Language, MAX_HEIGHT, Parsed, invalid, unsupported};
use crate::uppaal::ast::*;
use crate::uppaal::words::{Word, classify};

/// An expression and the height of its tree.
type Measured = (Expr, usize);

const ASSIGNMENT: u8 = 1;
const CONDITIONAL: u8 = 2;
const PREFIX: u8 = 15;

fn binary_operator(token: &str) -> Option<BinaryOp> {
    use BinaryOp::*;
    const ALL: [BinaryOp; 23] = [
        Power, Mul, Div, Rem, Add, Sub, ShiftLeft, ShiftRight, Min, Max, Lt, Le, Ge, Gt, Eq, Ne, BitAnd, BitXor, BitOr,
        And, Or, Xor, Imply,
    ];
    match token {
        "and" => Some(And),
        "or" => Some(Or),
        _ => ALL.into_iter().find(|op| op.syntax().0 == token),
    }
}

fn assignment_operator(token: &str) -> Option<Option<BinaryOp>> {
    match token {
        "=" | ":=" => Some(None),
        "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" => {
            Some(binary_operator(&token[..token.len() - 1]))
        }
        _ => None,
    }
}

impl<'a> Grammar<'a> {
    pub fn expression(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.operation(input, ASSIGNMENT).map(|(rest, (expr, _))| (rest, expr))
    }

    /// `a, b, c`
    pub fn sequence(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (rest, items) = commas(|input| self.expression(input)).parse(input)?;
        let span = self.span_between(input, rest);
        let whole = <[Expr; 1]>::try_from(items).map(|[only]| only);
        Ok((rest, whole.unwrap_or_else(|items| Expr { kind: ExprKind::Sequence(items), span })))
    }

    fn node(&self, input: &'a str, rest: &'a str, kind: ExprKind, below: usize) -> Parsed<'a, Measured> {
        if below >= MAX_HEIGHT {
            return invalid(peek(input), format!("this expression chains more than {MAX_HEIGHT} operators"));
        }
        Ok((rest, (Expr { kind, span: self.span_between(input, rest) }, below + 1)))
    }

    /// An expression whose operators bind at least as tightly as `weakest`.
    fn operation(&self, input: &'a str, weakest: u8) -> Parsed<'a, Measured> {
        self.nested(input, |input| {
            let (mut rest, (mut left, mut height)) = self.prefixed(input)?;
            loop {
                let (after, token) = next(rest)?;
                let (after, kind, right_height) = if let Some(op) = binary_operator(token) {
                    if op.syntax().1 < weakest {
                        break;
                    }
                    let (after, (right, height)) = self.operation(after, op.syntax().1 + 1)?;
                    (after, ExprKind::Binary(op, Box::new(left), Box::new(right)), height)
                } else if let Some(op) = assignment_operator(token).filter(|_| weakest <= ASSIGNMENT) {
                    let (after, (value, height)) = self.operation(after, ASSIGNMENT)?;
                    (after, ExprKind::Assign(op, Box::new(left), Box::new(value)), height)
                } else if token == "?" && weakest <= CONDITIONAL {
                    let (after, (then, first)) = self.operation(after, ASSIGNMENT)?;
                    let (after, (otherwise, second)) = self.operation(expect(":")(after)?.0, ASSIGNMENT)?;
                    let kind = ExprKind::Conditional(Box::new(left), Box::new(then), Box::new(otherwise));
                    (after, kind, first.max(second))
                } else {
                    break;
                };
                (rest, (left, height)) = self.node(input, after, kind, height.max(right_height))?;
            }
            Ok((rest, (left, height)))
        })
    }

    fn prefixed(&self, input: &'a str) -> Parsed<'a, Measured> {
        let (rest, token) = next(input)?;
        let wrap: fn(Box<Expr>) -> ExprKind = match token {
            "-" if peek(rest) == "2147483648" => return self.node(input, next(rest)?.0, ExprKind::Int(-1 << 31), 0),
            "+" => return self.operation(rest, PREFIX),
            "-" => |operand| ExprKind::Unary(UnaryOp::Negate, operand),
            "!" | "not" => |operand| ExprKind::Unary(UnaryOp::Not, operand),
            "++" => |operand| ExprKind::Step(StepOp::PreIncrement, operand),
            "--" => |operand| ExprKind::Step(StepOp::PreDecrement, operand),
            "forall" => return self.quantified(input, Quantifier::Forall),
            "exists" => return self.quantified(input, Quantifier::Exists),
            "sum" => return self.quantified(input, Quantifier::Sum),
            _ => return self.postfixed(input),
        };
        let (rest, (operand, height)) = self.operation(rest, PREFIX)?;
        self.node(input, rest, wrap(Box::new(operand)), height)
    }

    fn quantified(&self, input: &'a str, quantifier: Quantifier) -> Parsed<'a, Measured> {
        let (rest, binding) = delimited(expect("("), |input| self.binding(input), expect(")")).parse(next(input)?.0)?;
        let (rest, (body, height)) = self.operation(rest, ASSIGNMENT)?;
        // The bounds of the range count as a tall part, since their height is not kept.
        let range_height = if matches!(binding.range.base, BaseType::Named(_)) { 0 } else { self.widest(&binding) };
        self.node(
            input,
            rest,
            ExprKind::Quantified(quantifier, Box::new(binding), Box::new(body)),
            height.max(range_height),
        )
    }

    /// An upper bound on the height of the expressions in a binding: every level takes a character.
    fn widest(&self, binding: &Binding) -> usize {
        (binding.range.span.end - binding.range.span.start).min(MAX_HEIGHT)
    }

    pub fn postfixed(&self, input: &'a str) -> Parsed<'a, Measured> {
        let (mut rest, (mut expr, mut height)) = self.primary(input)?;
        loop {
            let (after, token) = next(rest)?;
            let (after, kind) = match token {
                "[" => {
                    let (after, (index, inner)) =
                        terminated(|input| self.operation(input, ASSIGNMENT), expect("]")).parse(after)?;
                    height = height.max(inner);
                    (after, ExprKind::Index(Box::new(expr), Box::new(index)))
                }
                "(" => {
                    let (after, arguments) = parenthesised(rest, |input| self.operation(input, ASSIGNMENT))?;
                    height = arguments.iter().map(|argument| argument.1).fold(height, usize::max);
                    (after, ExprKind::Call(Box::new(expr), arguments.into_iter().map(|argument| argument.0).collect()))
                }
                "." => {
                    let (after, field) = self.word(after)?;
                    (after, ExprKind::Field(Box::new(expr), field))
                }
                "++" => (after, ExprKind::Step(StepOp::PostIncrement, Box::new(expr))),
                "--" => (after, ExprKind::Step(StepOp::PostDecrement, Box::new(expr))),
                "'" => return unsupported(token, "clock rates (stopwatches)"),
                _ => return Ok((rest, (expr, height))),
            };
            (rest, (expr, height)) = self.node(input, after, kind, height)?;
        }
    }

    fn primary(&self, input: &'a str) -> Parsed<'a, Measured> {
        let (rest, token) = next(input)?;
        let kind = match token {
            "(" => return terminated(|input| self.operation(input, ASSIGNMENT), expect(")")).parse(rest),
            "true" | "false" => ExprKind::Bool(token == "true"),
            "deadlock" if self.language == Language::Query => ExprKind::Deadlock,
            "abs" if peek(rest) == "(" => ExprKind::Name(token.into()),
            "spawn" | "exit" => return unsupported(token, "dynamic processes"),
            "numOf" | "foreach" if self.language == Language::Query => return unsupported(token, "dynamic processes"),
            "\"" => return unsupported(token, "strings"),
            _ if classify(token) == Some(Word::MathematicalFunction) && peek_second(input) == "(" => {
                return unsupported(token, "floating-point functions");
            }
            _ if self.is_name(token) => ExprKind::Name(token.into()),
            _ if token.starts_with(|c: char| c.is_ascii_digit()) => match token.parse::<i32>() {
                Ok(value) => ExprKind::Int(value.into()),
                Err(_) if token.contains('.') => return unsupported(token, "floating-point numbers"),
                Err(_) => return invalid(token, "this number does not fit in 32 bits"),
            },
            _ => return expected(input, "an expression"),
        };
        self.node(input, rest, kind, 0)
    }
}
