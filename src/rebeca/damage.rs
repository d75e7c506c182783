//! What syntax errors have cost a tree, and so which errors of names and types may be their echoes.
//!
//! In doubt an error is held back: it comes up once the syntax is right. This never makes a file acceptable, since
//! there is damage only beside an error.

use std::collections::HashSet;

use super::ast::{Declaration, File};
use super::parse::is_word_part;
use crate::source::{Diagnostic, Source, Span};

#[derive(Default)]
pub struct Damage {
    /// So much is lost that no name can be judged.
    pub is_total: bool,
    /// The names in skipped text, any of which it may have declared.
    pub names: HashSet<String>,
    /// What skipped text plainly declares.
    pub declarations: Vec<Declaration>,
    /// Where the blocks or the variables are a guess.
    pub guessed: Vec<(Source, Span)>,
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_word_part(c)).filter(|word| !word.is_empty())
}

/// The span, widened to the statement that it is in.
fn statement_around(source: &Source, span: Span) -> &str {
    const ENDS: [char; 3] = [';', '{', '}'];
    let length = source.text().len();
    let start = source.slice(Span::new(0, span.start)).rfind(ENDS).map_or(0, |at| at + 1);
    let end = source.slice(Span::new(span.end, length)).find(ENDS).map_or(length, |at| span.end + at);
    source.slice(Span::new(start, end))
}

impl Damage {
    /// Adds that of a property file, which declares nothing that the model uses.
    pub fn include(&mut self, other: Self) {
        self.names.extend(other.names);
        self.guessed.extend(other.guessed);
    }

    /// A rebec is lost with its class. And a class may have lost a known rebec, a constructor or a body, which shows
    /// where it or a subclass is named.
    pub fn spread(&mut self, file: &File) {
        if !self.names.is_empty() {
            let classes: HashSet<_> = file.classes.iter().map(|class| &class.name.text).collect();
            let orphans = file.main.iter().filter(|rebec| !classes.contains(&rebec.class.text));
            self.names.extend(orphans.map(|rebec| rebec.name.text.clone()));
            self.names.extend(classes.into_iter().cloned());
        }
    }

    pub fn may_explain(&self, diagnostic: &Diagnostic) -> bool {
        let Some((source, span)) = &diagnostic.place else { return !self.names.is_empty() };
        let is_guessed =
            |(file, stretch): &(Source, Span)| file.name() == source.name() && stretch.contains(span.start);
        // A lost local may hide a variable of another type, which makes a value beside it look wrong.
        let declared: HashSet<_> = self.declarations.iter().map(|it| it.name.text.as_str()).collect();
        self.guessed.iter().any(is_guessed)
            || words(source.slice(*span)).any(|word| self.names.contains(word))
            || !declared.is_empty() && words(statement_around(source, *span)).any(|word| declared.contains(word))
    }
}
