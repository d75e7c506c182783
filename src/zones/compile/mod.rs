//! From the tree to a [`Network`]: names, types, constants and instantiation.
//!
//! The rules are those of UPPAAL's type checker. A template is compiled once for each of its processes, with its
//! parameters known, so that the code of a process needs no environment.

mod assign;
mod call;
mod clocks;
mod declare;
mod expr;
mod function;
mod scope;
mod system;
mod template;
mod types;

use foldhash::{HashMap, HashSet};
use scope::{Effects, Frame, Scope};
use system::Family;
use types::Ty;
pub use types::Variable;

use super::code::Specialiser;
use super::code::ir::{Address, Expr, Site};
use super::code::memory::Memory;
use super::network::{Network, Predicate, Process};
use crate::search::{Limits, Stop};
use crate::source::{Diagnostic, Source, Span};
use crate::uppaal::ast;

/// Bounds on what a short text may expand to.
const MOST_WORK: usize = 20_000_000;
const NAME_BYTES_PER_WORK: usize = 8;
const MOST_CELLS: usize = 1 << 22;
/// The limits are looked at each time that so much work has been done.
const WORK_PER_LOOK: usize = 1 << 16;
/// The height of an expression together with the functions under it. Running it takes as many stack frames.
const MOST_HEIGHT: usize = 4000;
/// How many copies of its body a quantifier may be written out to.
const LABEL_EXPANSION: u64 = 1 << 12;
const QUERY_EXPANSION: u64 = 1 << 18;

pub struct Error {
    pub kind: ErrorKind,
    pub diagnostic: Diagnostic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Wrong whatever the parameters of its template are.
    Invalid,
    /// A constant has a value that will not do.
    Value,
    Unsupported,
    Limit(Stop),
}

type Result<T> = std::result::Result<T, Box<Error>>;

pub struct Compiler<'a> {
    tree: &'a ast::Network,
    limits: &'a Limits,
    sources: Vec<Source>,
    current_source: usize,
    memory: Memory,
    specialiser: Specialiser,
    scope: Scope<'a>,
    variables: Vec<Variable>,
    clocks: usize,
    /// Channels and scalar sets made so far. Each has its own number.
    identities: i32,
    processes: Vec<Process>,
    /// The names in each process, and the processes by name, for queries.
    members: Vec<Frame<'a>>,
    families: HashMap<String, Family>,
    used_templates: HashSet<&'a str>,
    /// What the expression being compiled does.
    effects: Effects,
    /// The scratch cells that are written, or whose address is taken.
    unfixed: HashSet<Address>,
    /// How many copies of its body a quantifier may expand to, and whether one is being expanded.
    expansion: u64,
    expanding: bool,
    depth: usize,
    deepest: usize,
    work: usize,
    warnings: Vec<Diagnostic>,
    /// A template gives its warnings once, however many processes it has.
    warned: HashSet<Span>,
}

impl<'a> Compiler<'a> {
    pub fn new(tree: &'a ast::Network, source: &Source, limits: &'a Limits) -> Result<Self> {
        let mut compiler = Self {
            tree,
            limits,
            sources: vec![source.clone()],
            current_source: 0,
            memory: Memory::default(),
            specialiser: Specialiser::new(),
            scope: Scope::default(),
            variables: Vec::new(),
            clocks: 1,
            identities: 0,
            processes: Vec::new(),
            members: Vec::new(),
            families: HashMap::default(),
            used_templates: HashSet::default(),
            effects: Effects::NONE,
            unfixed: HashSet::default(),
            expansion: LABEL_EXPANSION,
            expanding: false,
            depth: 0,
            deepest: 0,
            work: 0,
            warnings: Vec::new(),
            warned: HashSet::default(),
        };
        compiler.system()?;
        Ok(compiler)
    }

    /// A state formula of a query.
    pub fn predicate(&mut self, expr: &ast::Expr, source: &Source) -> Result<Predicate<Expr>> {
        self.current_source = self.sources.len();
        self.sources.push(source.clone());
        self.expansion = QUERY_EXPANSION;
        self.expanding = false;
        self.depth = 0;
        let (predicate, _) = self.without_writes("a query", |this| this.condition(expr))?;
        Ok(predicate.map(&mut |part| self.specialiser.expr(part, &self.memory)))
    }

    /// The code of a number in a query. Nothing if it has a clock in it.
    pub fn quantity(&mut self, expr: &ast::Expr, source: &Source) -> Result<Option<Expr>> {
        let is_timed = !matches!(self.predicate(&expr.clone().ge(0), source)?, Predicate::Data(_));
        let value = self.without_writes("a query", |this| this.value(expr))?;
        if is_timed { Ok(None) } else { self.number(value, &types::Ty::Bool, expr.span).map(Some) }
    }

    pub fn finish(mut self) -> Result<Network> {
        self.current_source = 0;
        let warnings = std::mem::take(&mut self.warnings);
        self.check_unused_templates()?;
        let Self { memory, processes, clocks, variables, sources, .. } = self;
        Ok(Network { memory, processes, clocks, variables, sources, warnings })
    }

    fn site(&self, span: Span) -> Site {
        Site::new(self.current_source as u32, span)
    }

    fn error(&self, kind: ErrorKind, span: Span, message: impl Into<String>) -> Box<Error> {
        Box::new(Error { kind, diagnostic: self.sources[self.current_source].error(span, message) })
    }

    fn invalid<T>(&self, span: Span, message: impl Into<String>) -> Result<T> {
        Err(self.error(ErrorKind::Invalid, span, message))
    }

    fn unsupported<T>(&self, span: Span, message: impl Into<String>) -> Result<T> {
        Err(self.error(ErrorKind::Unsupported, span, message))
    }

    fn mismatch<T>(&self, span: Span, wanted: impl std::fmt::Display, found: &str) -> Result<T> {
        self.invalid(span, format!("expected {wanted}, found {found}"))
    }

    fn spend(&mut self, work: usize, span: Span) -> Result<()> {
        let before = self.work;
        self.work = before.saturating_add(work);
        if self.work > MOST_WORK {
            return self.unsupported(span, "the network is too large once it is instantiated");
        }
        if before / WORK_PER_LOOK != self.work / WORK_PER_LOOK {
            let full = self.limits.lacks_memory(0).then_some(Stop::Memory);
            if let Some(stop) = self.limits.expired().or(full) {
                return Err(self.error(ErrorKind::Limit(stop), span, stop.to_string()));
            }
        }
        Ok(())
    }

    fn reach_height(&mut self, height: usize, span: Span) -> Result<()> {
        self.deepest = self.deepest.max(height);
        if height > MOST_HEIGHT { self.unsupported(span, "calls and expressions nest too deeply here") } else { Ok(()) }
    }

    /// Compiles a node one level down.
    fn descend<T>(&mut self, span: Span, compile: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.spend(1, span)?;
        self.reach_height(self.depth + 1, span)?;
        self.depth += 1;
        let result = compile(self);
        self.depth -= 1;
        result
    }

    /// Also tells what the part does, which still counts towards the whole.
    fn observed<T>(&mut self, compile: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Effects)> {
        let outer = std::mem::replace(&mut self.effects, Effects::NONE);
        let result = compile(self);
        let inner = self.effects;
        self.effects = outer.and(inner);
        Ok((result?, inner))
    }

    fn without_writes<T>(&mut self, what: &str, compile: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        match self.observed(compile)? {
            (_, Effects { first_write: Some(span), .. }) => {
                self.invalid(span, format!("{what} must have no side effect"))
            }
            (result, _) => Ok(result),
        }
    }

    fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scope.frames.push(Frame::default());
        let result = compile(self);
        self.scope.frames.pop();
        result
    }

    fn fresh_identity(&mut self) -> i32 {
        self.identities += 1;
        self.identities
    }

    fn size_of(&self, ty: &Ty, span: Span) -> Result<usize> {
        if self.memory.len() + ty.size() > MOST_CELLS {
            return self.unsupported(span, format!("the network has more than {MOST_CELLS} variables"));
        }
        Ok(ty.size())
    }
}
