//! Statements and declarations.

use nom::Parser;
use nom::sequence::terminated;

use super::expression::{expression, initialiser, parenthesised};
use super::{PRIMITIVES, Parsed, Tokens, after, braced, commas, is_name, list_to, name, symbol, word};
use crate::rebeca::ast::{Annotation, Case, Declaration, Expr, Stmt, StmtKind, TypeName};
use crate::rebeca::limits;

pub fn annotations(mut input: Tokens) -> Parsed<Vec<Annotation>> {
    let mut annotations = Vec::new();
    while input.is("@") {
        let (rest, (name, values)) = (name, after("(", list_to(")", expression))).parse(input.skip(1))?;
        let value = values.and_then(|values| <[Expr; 1]>::try_from(values).ok()).map(|[value]| value);
        annotations.push(Annotation { name, value });
        input = rest;
    }
    Ok((input, annotations))
}

fn dimensions(mut input: Tokens, mut dims: Vec<Expr>) -> Parsed<Vec<Expr>> {
    while input.is("[") {
        if input.peek(1).text == "]" {
            return input.refuse("an array needs a size", "write it as in `int[3]`");
        }
        if dims.len() == limits::ARRAY_DIMENSIONS {
            return input.refuse(format!("an array has at most {} dimensions", dims.len()), "use fewer");
        }
        let (rest, size) = terminated(expression, symbol("]")).parse(input.skip(1))?;
        dims.push(size);
        input = rest;
    }
    Ok((input, dims))
}

/// Skips the name of a type with its argument, as in `ArrayList<ReactiveClass>`.
fn after_type_word(input: Tokens) -> Tokens {
    let has_argument = input.peek(1).text == "<" && is_name(input.peek(2)) && input.peek(3).text == ">";
    input.skip(if has_argument { 4 } else { 1 })
}

pub fn type_name(input: Tokens) -> Parsed<TypeName> {
    if !is_name(input.peek(0)) && !PRIMITIVES.contains(&input.peek(0).text) {
        return input.expected("a type");
    }
    let (rest, dims) = dimensions(after_type_word(input), Vec::new())?;
    Ok((rest, TypeName { name: word(input).1, dims }))
}

/// A name of this type, which may add dimensions as in C.
fn declarator<'a>(input: Tokens<'a>, ty: &TypeName) -> Parsed<'a, Declaration> {
    let (rest, name) = name(input)?;
    let (rest, own) = dimensions(rest, Vec::new())?;
    let (rest, initial) = after("=", initialiser).parse(rest)?;
    let dims = own.into_iter().chain(ty.dims.iter().cloned()).collect();
    Ok((rest, Declaration { ty: TypeName { name: ty.name.clone(), dims }, name, initial }))
}

pub fn declarations(input: Tokens) -> Parsed<Vec<Declaration>> {
    let (rest, ty) = type_name(input)?;
    commas(move |input| declarator(input, &ty))(rest)
}

pub fn parameter(input: Tokens) -> Parsed<Declaration> {
    let (named, ty) = type_name(input)?;
    let (rest, parameter) = declarator(named, &ty)?;
    if parameter.initial.is_some() {
        return named.refuse("a parameter has no default value", "remove the `=` and the value");
    }
    Ok((rest, parameter))
}

/// `a[i] b` declares, and `a[i] = b` does not: what follows the brackets decides.
fn is_declaration(input: Tokens) -> bool {
    if !is_name(input.peek(0)) || input.is("new") {
        return PRIMITIVES.contains(&input.peek(0).text);
    }
    let mut rest = after_type_word(input);
    let mut open = 0;
    while rest.is("[") || open > 0 && !rest.is(";") && !rest.is_done() {
        open += i32::from(rest.is("[")) - i32::from(rest.is("]"));
        rest = rest.skip(1);
    }
    is_name(rest.peek(0))
}

fn expression_statement(input: Tokens) -> Parsed<Stmt> {
    expression.map(|expr| Stmt { span: expr.span, kind: StmtKind::Expr(expr) }).parse(input)
}

fn for_loop(input: Tokens) -> Parsed<StmtKind> {
    let (first, ()) = symbol("(")(input)?;
    let (rest, start) = if is_declaration(first) {
        statement.map(|declared| vec![declared]).parse(first)?
    } else {
        list_to(";", expression_statement)(first)?
    };
    let (rest, condition) = if rest.is(";") { (rest, None) } else { expression.map(Some).parse(rest)? };
    let (rest, ((), step, body)) = (symbol(";"), list_to(")", expression_statement), statement).parse(rest)?;
    Ok((rest, StmtKind::Loop { start, condition, step, body: Box::new(body) }))
}

fn starts_case(input: Tokens) -> bool {
    annotations(input).is_ok_and(|(rest, _)| rest.is("case") || rest.is("default"))
}

fn case(input: Tokens) -> Parsed<Case> {
    let (mut input, annotations) = annotations(input)?;
    let mut labels = Vec::new();
    // An annotation is for one label only.
    while (input.is("case") || input.is("default")) && (annotations.is_empty() || labels.is_empty()) {
        let (rest, label) =
            if input.is("case") { expression.map(Some).parse(input.skip(1))? } else { (input.skip(1), None) };
        labels.push(label);
        input = symbol(":")(rest)?.0;
    }
    if labels.is_empty() {
        return input.expected("`case` or `default`");
    }
    let (rest, body) = input.items(|rest| rest.is("}") || starts_case(rest), statement);
    Ok((rest, Case { annotations, labels, body }))
}

pub fn block(input: Tokens) -> Parsed<Vec<Stmt>> {
    braced(input, statement)
}

fn statement_kind(input: Tokens) -> Parsed<StmtKind> {
    let next = input.skip(1);
    let end = symbol(";");
    match input.peek(0).text {
        "@" => (annotations, statement).map(|(notes, stmt)| StmtKind::Annotated(notes, Box::new(stmt))).parse(input),
        "{" => block.map(StmtKind::Block).parse(input),
        ";" => Ok((next, StmtKind::Block(Vec::new()))),
        "if" => (parenthesised, statement, after("else", statement))
            .map(|(test, then, otherwise)| StmtKind::If(test, Box::new(then), otherwise.map(Box::new)))
            .parse(next),
        "while" => {
            let (rest, (test, body)) = (parenthesised, statement).parse(next)?;
            Ok((
                rest,
                StmtKind::Loop { start: Vec::new(), condition: Some(test), step: Vec::new(), body: Box::new(body) },
            ))
        }
        "for" => for_loop(next),
        "pAlt" if next.is("{") => super::figures::weighted_blocks(next),
        "do" if next.is("{") => input.refuse("Rebeca has no `do` loop", "use `while`"),
        "switch" => (parenthesised, |input| braced(input, case))
            .map(|(value, cases)| StmtKind::Switch(value, cases))
            .parse(next),
        "break" => end.map(|()| StmtKind::Break).parse(next),
        "continue" => end.map(|()| StmtKind::Continue).parse(next),
        "return" if next.is(";") => Ok((next.skip(1), StmtKind::Return(None))),
        "return" => terminated(initialiser, end).map(|value| StmtKind::Return(Some(value))).parse(next),
        "msgsrv" => input.refuse("a server cannot be declared inside a routine", "a `}` may be missing before it"),
        _ if is_declaration(input) => terminated(declarations, end).map(StmtKind::Declare).parse(input),
        _ => terminated(expression, end).map(StmtKind::Expr).parse(input),
    }
}

fn statement(input: Tokens) -> Parsed<Stmt> {
    let (rest, kind) = input.nested(statement_kind)?;
    Ok((rest, Stmt { kind, span: input.span_to(rest) }))
}
