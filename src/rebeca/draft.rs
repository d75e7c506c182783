//! A model with its properties and queries, as far as they can be parsed.
//!
//! A draft with a syntax error is lowered only to hear what else is wrong. It never yields a model.

use std::collections::HashMap;

use super::ast::{Declaration, File, Name, PropertyFile, Query};
use super::damage::Damage;
use super::lower::Lowerer;
use super::parse::{self, Recovered};
use super::{QuerySource, Settings, Sources, constructors, limits};
use crate::source::{Diagnostic, Source};

pub struct Draft<'s> {
    model: &'s Source,
    settings: &'s Settings,
    pub file: File,
    pub properties: Option<(&'s Source, PropertyFile)>,
    pub queries: Vec<(&'s Source, Vec<Query>)>,
    syntax_errors: Vec<Diagnostic>,
    damage: Damage,
}

/// What lowering a draft has shown.
#[derive(Default)]
pub struct Review {
    /// The syntax errors, and then the errors and warnings that do not follow from them.
    pub diagnostics: Vec<Diagnostic>,
    /// By the name of the definition, as in `int[3]`.
    pub definition_types: HashMap<String, String>,
}

impl<'s> Draft<'s> {
    /// Recurses as deep as the text nests, so it needs a large stack.
    pub fn new(sources: &'s Sources, settings: &'s Settings) -> Self {
        let Recovered { tree: file, errors: mut syntax_errors, mut damage } =
            parse::model(&sources.model, settings.casts);
        let properties = sources.properties.as_ref().map(|source| {
            let parsed = parse::properties(source, settings.casts);
            syntax_errors.extend(parsed.errors);
            damage.include(parsed.damage);
            (source, parsed.tree)
        });
        let queries = sources.queries.iter().map(|given| {
            let (source, parsed) = match given {
                QuerySource::File(source) => (source, parse::queries(source)),
                QuerySource::Single(source) => match parse::query(source) {
                    Ok(query) => (source, Recovered::new(vec![query], Vec::new())),
                    Err(errors) => (source, Recovered::new(Vec::new(), errors)),
                },
            };
            syntax_errors.extend(parsed.errors);
            (source, parsed.tree)
        });
        let queries = queries.collect();
        Self { model: &sources.model, settings, file, properties, queries, syntax_errors, damage }
    }

    pub fn has_syntax_errors(&self) -> bool {
        !self.syntax_errors.is_empty()
    }

    /// The declarations in the parts of the model that were skipped.
    pub fn salvaged(&self) -> &[Declaration] {
        &self.damage.declarations
    }

    /// Takes out the `env` constants that have no value, so that all that does not depend on them is still checked.
    pub fn set_aside_unset_constants(&mut self) -> Vec<Name> {
        let defines = &self.settings.defines;
        let is_unset =
            |it: &mut Declaration| it.initial.is_none() && defines.iter().all(|(name, _)| *name != it.name.text);
        let unset: Vec<_> = self.file.constants.extract_if(.., is_unset).map(|it| it.name).collect();
        self.damage.names.extend(unset.iter().map(|name| name.text.clone()));
        unset
    }

    fn lower(&self) -> Review {
        let mut lowerer = Lowerer::new(self.model, self.settings);
        let fatal = lowerer.file(&self.file).err();
        if fatal.is_none() {
            self.properties.iter().for_each(|(source, file)| lowerer.properties(source, &file.entries));
            self.queries.iter().for_each(|(source, queries)| lowerer.queries(source, queries));
        }
        let definition_types = lowerer.definition_types();
        let diagnostics = fatal.into_iter().flatten().chain(lowerer.into_diagnostics()).collect();
        Review { diagnostics, definition_types }
    }

    pub fn review(mut self) -> Review {
        if self.damage.is_total {
            return Review { diagnostics: self.syntax_errors, ..Review::default() };
        }
        self.damage.spread(&self.file);
        constructors::separate(&mut self.file);
        let mut review = self.lower();
        // An empty span stands for something that is absent, as the rebecs of a `main` that was lost are.
        let is_absence = |it: &Diagnostic| it.place.as_ref().is_some_and(|(_, span)| span.start == span.end);
        review.diagnostics.retain(|it| !(self.damage.may_explain(it) || self.has_syntax_errors() && is_absence(it)));
        review.diagnostics.splice(..0, self.syntax_errors);
        review
    }

    pub fn errors(self) -> Vec<Diagnostic> {
        self.review().diagnostics.into_iter().filter(Diagnostic::is_error).take(limits::DIAGNOSTICS).collect()
    }
}
