//! Goes on after a syntax error: assumes a `;` or `)` where it is plainly missing, and else skips one item.
//!
//! An error is kept quiet only where another has been reported, so a tree that is not the text's always comes with one.
//! What is skipped goes into the [`Damage`].

use std::cell::OnceCell;
use std::collections::HashSet;
use std::ops::Range;

use super::braces::{self, Landmark, Mended};
use super::statement::type_name;
use super::token::{IMPORTS, Kind, Token};
use super::{A_NAME, Context, Parsed, Problem, RESERVED, Tokens, is_name, name};
use crate::rebeca::ast::Declaration;
use crate::rebeca::damage::{Damage, words};
use crate::rebeca::limits;
use crate::source::{Diagnostic, Source, Span};

/// A parser that stumbles again within so many tokens has probably gone on at the wrong place.
const TOKENS_TO_SETTLE: usize = 2;
/// A declaration is looked for at so many skipped tokens, and with array sizes that nest so deep.
const SALVAGED_TOKENS: usize = 10_000;
const SALVAGED_NESTING: usize = 4;

/// A tree, which is the text's own only if there is no error.
#[derive(Default)]
pub struct Recovered<T> {
    pub tree: T,
    pub errors: Vec<Diagnostic>,
    pub damage: Damage,
}

impl<T> Recovered<T> {
    pub fn new(tree: T, errors: Vec<Diagnostic>) -> Self {
        Self { tree, errors, damage: Damage::default() }
    }
}

/// What has gone wrong so far.
#[derive(Default)]
pub struct Faults {
    errors: Vec<Diagnostic>,
    /// The scanner's errors, each of which speaks for its line.
    scanned: Vec<Diagnostic>,
    stray_lines: HashSet<usize>,
    /// Each has one error, the earliest.
    mended: Vec<Mended>,
    skipped: Vec<Range<usize>>,
    /// Routines with a variable that has no name.
    nameless: Vec<Span>,
    resumed_at: Option<usize>,
    has_lost_track: bool,
    landmarks: OnceCell<Vec<Landmark>>,
}

fn start(error: &Diagnostic) -> usize {
    error.place.as_ref().map_or(0, |(_, span)| span.start)
}

impl Faults {
    pub fn new(source: &Source, tokens: &[Token], scanned: Vec<Diagnostic>, mended: Vec<Mended>) -> Self {
        let strays = tokens.iter().filter(|token| token.is_faulty());
        let stray_lines = strays.map(|token| source.line_of(token.span)).collect();
        let has_lost_track = tokens.iter().any(|token| token.kind == Kind::Unread || IMPORTS.contains(&token.text));
        Self { scanned, stray_lines, mended, has_lost_track, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.errors.is_empty() && self.scanned.is_empty() && self.mended.is_empty()
    }

    pub fn are_too_many(&self) -> bool {
        self.errors.len() >= limits::DIAGNOSTICS
    }

    fn add(&mut self, error: Diagnostic) {
        let at = start(&error);
        let around = self.mended.partition_point(|it| it.stretch.end < at);
        match self.mended.get_mut(around).filter(|it| it.stretch.start <= at) {
            Some(mended) if at < start(&mended.error) => mended.error = error,
            Some(_) => {}
            None if self.errors.iter().any(|known| start(known) == at) => {}
            None => self.errors.push(error),
        }
    }
}

impl<'a> Tokens<'a> {
    fn starts_line(self) -> bool {
        let Context { source, tokens, .. } = self.context;
        source.line_of(tokens[self.at.saturating_sub(1)].span) < source.line_of(self.peek(0).span)
    }

    /// From the last landmark at or before this token to the next.
    fn stretch(self) -> Range<usize> {
        let Context { source, tokens, language, faults, .. } = self.context;
        let faults = faults.borrow();
        let landmarks = faults.landmarks.get_or_init(|| braces::landmarks(source, tokens, *language));
        let (before, after) = landmarks.split_at(landmarks.partition_point(|landmark| landmark.at <= self.at));
        before.last().map_or(0, |it| it.at)..after.first().map_or(self.at, |it| it.at)
    }

    fn is_landmark(self) -> bool {
        self.stretch().start == self.at
    }

    /// A declaration lacks its name here, so any name where it would be visible may be meant for it.
    fn miss_name(self) {
        let (tokens, stretch) = (self.context.tokens, self.stretch());
        let span = tokens[stretch.start].span.to(tokens[stretch.end].span);
        let head = &tokens[stretch.start..self.at];
        let is_local = || head.iter().take_while(|it| !matches!(it.text, "{" | "env")).any(|it| it.text == "(");
        let mut faults = self.context.faults.borrow_mut();
        if faults.nameless.last() == Some(&span) || faults.has_lost_track {
            return;
        }
        if is_local() { faults.nameless.push(span) } else { faults.has_lost_track = true }
    }

    fn describe(self, problem: Problem) -> Diagnostic {
        let Context { source, tokens, .. } = self.context;
        let token = tokens[problem.at()];
        let found = match token.kind {
            Kind::End => "the end of the text".to_owned(),
            _ => format!("`{}`", token.text.chars().take(40).collect::<String>()),
        };
        match problem {
            Problem::Other(_, diagnostic) => *diagnostic,
            Problem::Expected(_, what) => {
                let hint = match RESERVED.contains(&token.text) {
                    true => "this word is reserved, so it cannot be a name",
                    false => "something is missing or left over here, or just before",
                };
                source.error(token.span, format!("expected {what}, found {found}")).hint(hint)
            }
            Problem::Missing(at, symbol) => {
                let before = tokens[at.saturating_sub(1)].span;
                let ends_line = Self { at, ..self }.starts_line() && matches!(symbol, ";" | ")");
                let span = if ends_line { Span::new(before.end, before.end) } else { token.span };
                let error = source.error(span, format!("expected `{symbol}`, found {found}"));
                error.hint(format!("a `{symbol}` may be missing here"))
            }
        }
    }

    /// Notes the problem, and returns the token where it is.
    pub(super) fn report(self, problem: nom::Err<Problem>) -> usize {
        let (nom::Err::Error(problem) | nom::Err::Failure(problem)) = problem else { return self.at };
        let Context { source, tokens, faults, .. } = self.context;
        let at = problem.at();
        let is_use = matches!(tokens[at.saturating_sub(1)].text, "." | "@" | "instanceof");
        let is_absent = tokens[at].kind == Kind::Symbol && !(Self { at, ..self }).starts_line();
        if matches!(problem, Problem::Expected(_, A_NAME)) && is_absent && !is_use {
            Self { at, ..self }.miss_name();
        }
        let mut faults = faults.borrow_mut();
        let is_unsettled = faults.resumed_at.is_some_and(|resumed| at < resumed + TOKENS_TO_SETTLE);
        let is_echo = is_unsettled && !matches!(problem, Problem::Other(..));
        if !is_echo && !faults.stray_lines.contains(&source.line_of(tokens[at].span)) {
            faults.add(self.describe(problem));
        }
        at
    }

    /// Reports the symbol as missing, and goes on as if it were there.
    pub(super) fn assume(self, symbol: &'static str) -> Self {
        self.report(nom::Err::Error(Problem::Missing(self.at, symbol)));
        self.context.faults.borrow_mut().resumed_at = Some(self.at);
        self
    }

    /// Whether the symbol is all that is likely to be wrong here.
    pub(super) fn plainly_lacks(self, symbol: &str) -> bool {
        let next = self.peek(0);
        match symbol {
            ";" => self.is("}") || self.starts_line() && (next.kind == Kind::Word || self.is("@")),
            ")" => self.is("{"),
            _ => false,
        }
    }

    /// Gives up the tokens from here to `rest`.
    pub(super) fn lose_to(self, rest: Self) -> Self {
        let mut faults = self.context.faults.borrow_mut();
        while faults.skipped.last().is_some_and(|inner| inner.start >= self.at) {
            faults.skipped.pop();
        }
        faults.skipped.push(self.at..rest.at);
        faults.resumed_at = Some(rest.at);
        rest
    }

    /// What was lost may bear on any name.
    pub(super) fn lose_track(self) {
        self.context.faults.borrow_mut().has_lost_track = true;
    }

    /// Skips the faulty head that starts here, if a body follows it.
    pub(super) fn skip_head(self, problem: nom::Err<Problem>) -> Parsed<'a, ()> {
        let mut body = self.skip(1);
        while !(body.is_done() || matches!(body.peek(0).text, "{" | "}") || body.is_landmark()) {
            body = body.skip(1);
        }
        if !body.is("{") {
            return Err(problem);
        }
        self.report(problem);
        Ok((self.lose_to(body), ()))
    }

    /// The end of the item that starts here and has a fault at `fault`: its `;`, its block's end, or the next member.
    fn end_of_item(self, fault: usize) -> Self {
        let mut rest = self;
        let mut braces = 0usize;
        // Only in the head of a `for` does a `;` end nothing.
        let mut brackets = usize::from(self.is("for") && self.peek(1).text != "(");
        while rest.peek(0).kind != Kind::End {
            let text = rest.peek(0).text;
            if braces == 0 && rest.at > self.at && (text == "}" || rest.at >= fault && rest.is_landmark()) {
                break;
            }
            match text {
                "{" => braces += 1,
                "}" => braces = braces.saturating_sub(1),
                "(" if self.is("for") => brackets += 1,
                ")" => brackets = brackets.saturating_sub(1),
                _ => {}
            }
            rest = rest.skip(1);
            let ends = text == "}" || text == ";" && brackets == 0;
            if ends && braces == 0 && rest.at > fault && !rest.is("else") {
                break;
            }
        }
        rest
    }

    /// Items up to their end, which stays.
    pub(super) fn items<T>(
        mut self,
        is_end: impl Fn(Self) -> bool,
        mut item: impl FnMut(Self) -> Parsed<'a, T>,
    ) -> (Self, Vec<T>) {
        let mut items = Vec::new();
        while !self.is_done() && !is_end(self) {
            match item(self) {
                Ok((rest, value)) => {
                    items.push(value);
                    self = rest;
                }
                Err(problem) => self = self.lose_to(self.end_of_item(self.report(problem))),
            }
        }
        (self, items)
    }

    /// A type and a name that start here.
    fn salvage(self) -> Option<Declaration> {
        let shallow = Self { depth: limits::NESTING - SALVAGED_NESTING, ..self };
        let (named, ty) = type_name(shallow).ok().filter(|(named, _)| !named.starts_line())?;
        Some(Declaration { ty, name: name(named).ok()?.1, initial: None })
    }

    /// The errors in the order of the text, and what they have cost.
    pub(super) fn conclude<T>(self, tree: T) -> Recovered<T> {
        let Context { source, tokens, faults, .. } = self.context;
        let is_total = faults.borrow().are_too_many();
        let Faults { mut errors, scanned, mended, skipped, nameless, has_lost_track, .. } = faults.take();
        let skipped = || skipped.iter().flat_map(Range::clone);
        let may_hold_names = |token: &Token| is_name(*token) || token.kind == Kind::Unread;
        let texts = skipped().map(|at| tokens[at]).filter(may_hold_names).map(|token| token.text);
        let damage = Damage {
            is_total: is_total || has_lost_track,
            names: texts.flat_map(words).map(str::to_owned).collect(),
            declarations: skipped().take(SALVAGED_TOKENS).filter_map(|at| Self { at, ..self }.salvage()).collect(),
            guessed: mended.iter().map(|it| it.stretch).chain(nameless).map(|it| (Source::clone(source), it)).collect(),
        };
        // An open text or comment may have swallowed the brace.
        let is_explained = |it: &Mended| scanned.iter().any(|error| it.stretch.contains(start(error)));
        errors.extend(mended.into_iter().filter(|it| !is_explained(it)).map(|it| it.error));
        errors.extend(scanned);
        errors.sort_by_key(start);
        errors.truncate(limits::DIAGNOSTICS);
        Recovered { tree, errors, damage }
    }
}
