//! The labels of locations and edges, and queries.

use nom::Parser;

use super::token::{accept, commas, expected, next, peek};
use super::{Fragment, Grammar, Language, Parsed, Rejection, run, unsupported};
use crate::uppaal::ast::*;

/// The name of a template or a location.
pub fn name(fragment: &Fragment) -> Result<Name, Rejection> {
    run(fragment, Language::Network, Grammar::word)
}

/// A guard or an invariant.
pub fn condition(fragment: &Fragment) -> Result<Expr, Rejection> {
    run(fragment, Language::Network, Grammar::expression)
}

pub fn select(fragment: &Fragment) -> Result<Vec<Binding>, Rejection> {
    run(fragment, Language::Network, Grammar::select)
}

pub fn synchronisation(fragment: &Fragment) -> Result<Synchronisation, Rejection> {
    run(fragment, Language::Network, Grammar::synchronisation)
}

pub fn update(fragment: &Fragment) -> Result<Vec<Expr>, Rejection> {
    run(fragment, Language::Network, Grammar::update)
}

pub fn formula(fragment: &Fragment) -> Result<Formula, Rejection> {
    run(fragment, Language::Query, Grammar::formula)
}

impl<'a> Grammar<'a> {
    pub(super) fn select(&self, input: &'a str) -> Parsed<'a, Vec<Binding>> {
        commas(|input| self.binding(input)).parse(input)
    }

    pub(super) fn update(&self, input: &'a str) -> Parsed<'a, Vec<Expr>> {
        commas(|input| self.expression(input)).parse(input)
    }

    pub(super) fn synchronisation(&self, input: &'a str) -> Parsed<'a, Synchronisation> {
        let (rest, (channel, _)) = self.postfixed(input)?;
        match next(rest)? {
            (rest, "!") => Ok((rest, Synchronisation { channel, direction: Direction::Send })),
            (rest, "?") => Ok((rest, Synchronisation { channel, direction: Direction::Receive })),
            _ => expected(rest, "`!` or `?`"),
        }
    }

    fn formula(&self, input: &'a str) -> Parsed<'a, Formula> {
        let (after, first) = next(input)?;
        let always = (accept("["), accept("]")).parse(after).map(|(rest, _)| rest).ok();
        let finally = accept("<>")(after).map(|(rest, _)| rest).ok();
        let (rest, wrap): (_, fn(Expr) -> Formula) = match (first, always, finally) {
            ("A", Some(rest), _) => (rest, Formula::Invariantly),
            ("A", _, Some(rest)) => (rest, Formula::Eventually),
            ("E", Some(rest), _) => (rest, Formula::PotentiallyAlways),
            ("E", _, Some(rest)) => (rest, Formula::Possibly),
            _ => return self.leads_to(input),
        };
        if peek(rest) == "control" && super::token::peek_second(rest) == ":" {
            return unsupported(peek(rest), "games and strategies");
        }
        let (rest, predicate) = self.expression(rest)?;
        self.without_strategy(rest, wrap(predicate))
    }

    fn leads_to(&self, input: &'a str) -> Parsed<'a, Formula> {
        let (after, first) = next(input)?;
        match (first, peek(after)) {
            ("Pr" | "Pmax" | "simulate", _) | ("E", "[") => return unsupported(first, "statistical queries"),
            ("sup", ":" | "{") => return self.extreme(Extreme::Supremum, after),
            ("inf", ":" | "{") => return self.extreme(Extreme::Infimum, after),
            ("bounds", ":" | "{") => return unsupported(first, "queries for bounds"),
            ("sat", ":") => return unsupported(first, "scenarios"),
            ("control" | "control_t", ":" | "*") | ("strategy" | "saveStrategy" | "minE" | "maxE" | "{", _) => {
                return unsupported(first, "games and strategies");
            }
            _ => {}
        }
        let (rest, premise) = self.expression(input)?;
        let Ok((rest, _)) = accept("-->")(rest) else {
            return expected(rest, "`-->`, as the query does not start with `A[]`, `E<>`, `A<>` or `E[]`");
        };
        let (rest, response) = self.expression(rest)?;
        self.without_strategy(rest, Formula::LeadsTo(premise, response))
    }

    fn extreme(&self, extreme: Extreme, input: &'a str) -> Parsed<'a, Formula> {
        let (rest, condition) = match next(input)? {
            (rest, "{") => match self.expression(rest)? {
                (rest, condition) if peek(rest) == "}" => (next(rest)?.0, Some(condition)),
                (rest, _) => return expected(rest, "`}`"),
            },
            _ => (input, None),
        };
        let Ok((rest, _)) = accept(":")(rest) else { return expected(rest, "`:`") };
        let (rest, values) = self.update(rest)?;
        self.without_strategy(rest, Formula::Extreme(extreme, condition, values))
    }

    fn without_strategy(&self, rest: &'a str, formula: Formula) -> Parsed<'a, Formula> {
        if peek(rest) == "under" { unsupported(peek(rest), "games and strategies") } else { Ok((rest, formula)) }
    }
}
