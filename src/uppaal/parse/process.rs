//! Templates written as text: `process P() { state a, b; init a; trans a -> b { guard x > 1; }; }`.

use foldhash::HashMap;
use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, terminated};

use super::declaration::Level;
use super::token::{accept, commas, expect, next, peek};
use super::{Grammar, Parsed, invalid, unsupported};
use crate::uppaal::ast::*;

type Locations = HashMap<String, LocationId>;

/// `keyword content;`, if it is there.
fn clause<'a, T>(
    input: &'a str,
    keyword: &'static str,
    content: impl FnMut(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Option<T>> {
    opt(delimited(accept(keyword), content, expect(";"))).parse(input)
}

impl<'a> Grammar<'a> {
    pub(super) fn process(&self, input: &'a str) -> Parsed<'a, Template> {
        let (rest, name) = self.name(input)?;
        let (rest, parameters) = self.parameter_list(rest)?;
        let (rest, declarations) = self.declarations(expect("{")(rest)?.0, Level::Template)?;
        let (mut rest, mut locations) =
            delimited(expect("state"), commas(|input| self.state(input)), expect(";")).parse(rest)?;
        let named = locations.iter().enumerate().filter_map(|(index, location)| Some((location.name.as_ref()?, index)));
        let ids: Locations = named.map(|(name, index)| (name.text.clone(), LocationId(index))).collect();
        while let (after, flag @ ("commit" | "urgent")) = next(rest)? {
            let flagged;
            (rest, flagged) = terminated(commas(|input| self.location(input, &ids)), expect(";")).parse(after)?;
            for LocationId(index) in flagged {
                locations[index].kind = if flag == "commit" { LocationKind::Committed } else { LocationKind::Urgent };
            }
        }
        let (rest, initial) = delimited(expect("init"), |input| self.location(input, &ids), expect(";")).parse(rest)?;
        let mut source = None;
        let (rest, edges) =
            clause(rest, "trans", |input| commas(|input| self.transition(input, &ids, &mut source)).parse(input))?;
        let edges = edges.unwrap_or_default();
        Ok((expect("}")(rest)?.0, Template { name, parameters, declarations, locations, initial, edges }))
    }

    fn state(&self, input: &'a str) -> Parsed<'a, Location> {
        let invariant = opt(delimited(accept("{"), |input| self.expression(input), expect("}")));
        (|input| self.name(input), invariant)
            .map(|(name, invariant)| Location { name: Some(name), invariant, ..Location::default() })
            .parse(input)
    }

    fn location(&self, input: &'a str, ids: &Locations) -> Parsed<'a, LocationId> {
        let (rest, name) = self.name(input)?;
        match ids.get(&name.text) {
            Some(&id) => Ok((rest, id)),
            None => invalid(peek(input), format!("there is no location `{name}`")),
        }
    }

    /// A transition without a source has that of the one before.
    fn transition(&self, input: &'a str, ids: &Locations, previous: &mut Option<LocationId>) -> Parsed<'a, Edge> {
        let (rest, source) = match *previous {
            Some(source) if matches!(peek(input), "->" | "-u->") => (input, source),
            _ => self.location(input, ids)?,
        };
        *previous = Some(source);
        if peek(rest) == "-u->" {
            return unsupported(peek(rest), "uncontrollable edges (games)");
        }
        let (rest, target) = delimited(expect("->"), |input| self.location(input, ids), expect("{")).parse(rest)?;
        let (rest, select) = clause(rest, "select", |input| self.select(input))?;
        let (rest, guard) = clause(rest, "guard", |input| self.expression(input))?;
        let (rest, sync) = clause(rest, "sync", |input| self.synchronisation(input))?;
        let (rest, update) = clause(rest, "assign", |input| self.update(input))?;
        let (select, update) = (select.unwrap_or_default(), update.unwrap_or_default());
        Ok((expect("}")(rest)?.0, Edge { select, guard, sync, update, ..Edge::new(source, target) }))
    }
}
