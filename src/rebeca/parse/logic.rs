//! Property files and queries.

use nom::Parser;
use nom::sequence::delimited;

use super::expression::expression;
use super::token::{self, Kind, Language, Token};
use super::{Parsed, Recovered, Tokens, after, braced, end_of_entry, name, recover, run, symbol};
use crate::rebeca::Casts;
use crate::rebeca::ast::{Block, Expr, Property, PropertyFile, Query, QueryForm};
use crate::source::{Diagnostic, Source, Span};

fn entry(input: Tokens, block: Block) -> Parsed<Property> {
    let separator = symbol(if block == Block::Define { "=" } else { ":" });
    let (rest, (name, (), value)) = (name, separator, expression).parse(input)?;
    Ok((end_of_entry(rest)?.0, Property { block, name, value }))
}

fn block(input: Tokens) -> Parsed<(Block, Vec<Property>)> {
    let block = match input.peek(0).text.to_ascii_lowercase().as_str() {
        "define" => Block::Define,
        "assertion" => Block::Assertion,
        "tctl" | "ctl" => Block::Tctl,
        "ltl" => Block::Ltl,
        _ => return input.expected("`define`, `Assertion`, `TCTL` or `LTL`"),
    };
    let (rest, entries) = braced(input.skip(1), |input| entry(input, block))?;
    Ok((rest, (block, entries)))
}

pub fn properties(source: &Source, casts: Casts) -> Recovered<PropertyFile> {
    recover(source, Language::Logic, casts, |input| {
        if input.is_done() {
            return Ok((input, PropertyFile::default()));
        }
        let (rest, blocks) = braced(symbol("property")(input)?.0, block)?;
        let has_ltl = blocks.iter().any(|(block, _)| *block == Block::Ltl);
        Ok((rest, PropertyFile { entries: blocks.into_iter().flat_map(|(_, entries)| entries).collect(), has_ltl }))
    })
}

fn form(input: Tokens) -> Parsed<QueryForm> {
    if let Some(parsed) = super::figures::query(input) {
        return parsed;
    }
    let quantifier: fn(Expr) -> QueryForm = match [0, 1, 2].map(|ahead| input.peek(ahead).text) {
        ["A", "[", "]"] => QueryForm::Always,
        ["E", "<", ">"] => QueryForm::Reachable,
        ["A", "<", ">"] => QueryForm::Inevitable,
        ["E", "[", "]"] => QueryForm::Sustainable,
        _ if input.context.tokens.iter().any(|token| token.text == "-->") => {
            let bound = after("[", delimited(symbol("<="), expression, symbol("]")));
            let (rest, (trigger, ())) = (expression, symbol("-->")).parse(input)?;
            if [0, 1, 2, 3].map(|ahead| rest.peek(ahead).text) == ["[", "<=", "?", "]"] {
                return expression(rest.skip(4))
                    .map(|(rest, response)| (rest, QueryForm::Lag(Box::new([trigger, response]))));
            }
            let (rest, (within, response)) = (bound, expression).parse(rest)?;
            return Ok((rest, QueryForm::LeadsTo(Box::new([trigger, response]), within)));
        }
        _ => {
            let hint = "write `A[] p`, `E<> p`, `A<> p`, `E[] p`, `p --> q`, `p -->[<=10] q`, or a measure such as `sup: e` or `Pmax=? [F p]`; LTL and TCTL go into a property file";
            return input.refuse("this is not a query", hint);
        }
    };
    expression.map(quantifier).parse(input.skip(3))
}

fn query_of(source: &Source, tokens: &[Token], text: String) -> Result<Query, Vec<Diagnostic>> {
    let mut tokens: Vec<_> =
        tokens.iter().filter(|token| token.text != "\\" && token.kind != Kind::End).copied().collect();
    let span = tokens.iter().map(|token| token.span).reduce(Span::to).unwrap_or_default();
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(span.end, span.end) });
    run(source, &tokens, Language::Logic, Casts::Java, form).map(|form| Query { text, span, form })
}

/// Takes the whole source as one query.
pub fn query(source: &Source) -> Result<Query, Vec<Diagnostic>> {
    query_of(source, &token::tokens(source, Language::Logic)?, source.text().to_owned())
}

/// One query a line, or on several lines that end in `\`.
pub fn queries(source: &Source) -> Recovered<Vec<Query>> {
    let (tokens, mut errors) = token::scan(source, Language::Logic);
    let goes_on = |a: &Token, b: &Token| a.text == "\\" || source.line_of(a.span) == source.line_of(b.span);
    let mut queries = Vec::new();
    for line in tokens[..tokens.len() - 1].chunk_by(goes_on) {
        let written = source.slice(line[0].span.to(line[line.len() - 1].span));
        let words = written.split(crate::source::is_blank).map(|word| word.trim_end_matches('\\'));
        match query_of(source, line, words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")) {
            Ok(query) => queries.push(query),
            Err(found) => errors.extend(found),
        }
    }
    Recovered::new(queries, errors)
}
