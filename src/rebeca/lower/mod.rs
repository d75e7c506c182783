//! Resolves names, checks types and builds the [`Model`].

mod alternatives;
mod annotations;
mod assignment;
mod body;
mod builtins;
mod calls;
mod classes;
mod constants;
mod conversions;
mod creation;
mod exact;
mod expression;
mod figures;
mod linear;
mod lists;
mod names;
mod operators;
mod overloads;
mod overriding;
mod phrases;
mod promotion;
mod properties;
mod rebecs;
mod relatives;
mod routines;
mod statement;
mod switch;
mod types;
mod weights;

use std::collections::{HashMap, HashSet};

use body::Body;
use classes::ClassInfo;
use types::{Ty, Typed};

use super::{Settings, ast, limits};
use crate::model::check::{Check, Hazard};
use crate::model::{AssertionId, ClassId, Model, RebecId, SelectorId, SiteId, TableId, VarKey};
use crate::source::{Diagnostic, Severity, Source, Span};

/// An error has been noted, so there is nothing more to say.
pub struct Reported;

type Lowered<T> = Result<T, Reported>;

pub struct Lowerer<'a> {
    settings: &'a Settings,
    /// The text that is being lowered.
    source: Source,
    model: Model,
    checks: Vec<Check>,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// An inherited routine is lowered once for each class, but reported once.
    reported: HashSet<(String, Span, String)>,
    /// `None` where the value has been reported as wrong.
    constants: HashMap<&'a str, Option<Typed>>,
    /// The `env` constants with a fraction, as they are meant.
    exact_constants: HashMap<String, crate::model::measure::Exact>,
    definitions: HashMap<&'a str, Option<Typed>>,
    classes: Vec<ClassInfo<'a>>,
    class_names: HashMap<&'a str, ClassId>,
    rebec_names: HashMap<String, RebecId>,
    /// How many rebecs `main` has, and the table that lists them.
    listed: (usize, Option<TableId>),
    selectors: HashMap<(String, Vec<Ty>), SelectorId>,
    texts: HashMap<String, i64>,
    sites: HashMap<Span, SiteId>,
    assertions: HashMap<Span, AssertionId>,
    table_cells: usize,
    size: usize,
    body: Body<'a>,
    borrowed: relatives::Borrowed<'a>,
    notes: phrases::Notes,
}

impl<'a> Lowerer<'a> {
    pub fn new(source: &Source, settings: &'a Settings) -> Self {
        Self {
            settings,
            source: source.clone(),
            model: Model::empty(source.clone(), settings.rules(), settings.pool),
            checks: Hazard::ALL.map(Hazard::check).into(),
            errors: Vec::new(),
            warnings: Vec::new(),
            reported: HashSet::new(),
            constants: HashMap::new(),
            exact_constants: HashMap::new(),
            definitions: HashMap::new(),
            classes: Vec::new(),
            class_names: HashMap::new(),
            rebec_names: HashMap::new(),
            listed: (0, None),
            selectors: HashMap::new(),
            texts: HashMap::new(),
            sites: HashMap::new(),
            assertions: HashMap::new(),
            table_cells: 0,
            size: 0,
            body: Body::default(),
            borrowed: relatives::Borrowed::default(),
            notes: phrases::Notes::default(),
        }
    }

    /// Fails only where later errors would follow from the earlier ones.
    pub fn file(&mut self, file: &'a ast::File) -> Result<(), Vec<Diagnostic>> {
        self.lower_file(file).map_err(|Reported| self.take_errors())
    }

    fn lower_file(&mut self, file: &'a ast::File) -> Lowered<()> {
        self.define_constants(&file.constants)?;
        self.declare_classes(file)?;
        self.declare_rebecs(file)?;
        (0..self.classes.len()).try_for_each(|class| self.lower_routines(ClassId(class)))?;
        self.warn_of_ignored_priorities();
        // Without a rebec, every name in a property would be an error too.
        if self.listed.0 == 0 { Err(Reported) } else { Ok(()) }
    }

    /// The model, its checks and the warnings.
    pub fn finish(mut self) -> Result<(Model, Vec<Check>, Vec<Diagnostic>), Vec<Diagnostic>> {
        if !self.errors.is_empty() {
            return Err(self.take_errors());
        }
        let warnings = in_order(self.warnings, &self.model.source);
        Ok((self.model, self.checks, warnings))
    }

    pub fn definition_types(&self) -> HashMap<String, String> {
        let typed = self.definitions.iter().filter_map(|(&name, value)| Some((name, &value.as_ref()?.ty)));
        typed.map(|(name, ty)| (name.to_owned(), self.show(ty))).collect()
    }

    /// The errors and then the warnings, for a tree that is not to give a model.
    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        [self.take_errors(), in_order(self.warnings, &self.model.source)].concat()
    }

    fn take_errors(&mut self) -> Vec<Diagnostic> {
        in_order(std::mem::take(&mut self.errors), &self.model.source)
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        let list = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        let (file, span) =
            diagnostic.place.as_ref().map_or(("", Span::default()), |(source, span)| (source.name(), *span));
        if list.len() < limits::DIAGNOSTICS && self.reported.insert((file.to_owned(), span, diagnostic.message.clone()))
        {
            list.push(diagnostic);
        }
        Reported
    }

    fn error(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) -> Reported {
        self.report(self.source.error(span, message).hint(hint))
    }

    fn warn(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.report(self.source.warning(span, message).hint(hint));
    }

    fn past_limit(&mut self, span: Span, what: &str, limit: usize, unit: &str) -> Reported {
        self.error(span, format!("{what} may have at most {limit} {unit}"), "this is a limit of rebeca-ta")
    }

    fn twice(&mut self, name: &ast::Name, first: Span) -> Reported {
        let hint = format!("the first is on line {}; rename one of them", self.source.line_of(first));
        self.error(name.span, format!("`{}` is declared twice", name.text), hint)
    }

    /// Counts work, which stops for good when there has been too much of it or enough errors.
    fn charge(&mut self, size: usize, span: Span) -> Lowered<()> {
        let before = self.size;
        self.size += size;
        if self.size > limits::EXPANDED_SIZE && before <= limits::EXPANDED_SIZE {
            let what = "a model, with its inheritance and definitions written out,";
            self.past_limit(span, what, limits::EXPANDED_SIZE, "parts");
        }
        if self.size > limits::EXPANDED_SIZE || self.errors.len() >= limits::DIAGNOSTICS {
            Err(Reported)
        } else {
            Ok(())
        }
    }

    fn fresh_key(&mut self) -> VarKey {
        self.model.keys += 1;
        VarKey(self.model.keys - 1)
    }
}

/// Those about the model by their place in it, and then the others.
fn in_order(mut diagnostics: Vec<Diagnostic>, model: &Source) -> Vec<Diagnostic> {
    diagnostics.sort_by_key(|diagnostic| match &diagnostic.place {
        Some((source, span)) if source.name() == model.name() => span.start,
        _ => usize::MAX,
    });
    diagnostics
}
