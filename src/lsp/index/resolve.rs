//! From a word to the declarations that it may mean, by the rules of `rebeca::lower::names`.
//!
//! There are several for a send to `sender`, and for overloads with the same number of parameters.

use std::collections::{HashMap, HashSet};

use super::{FileId, Index, Kind, Place, SymbolId, Type};
use crate::lsp::workspace::Role;
use crate::rebeca::limits;
use crate::source::Span;

/// How far a chain such as `a.b[1].c` is followed.
const LONGEST_CHAIN: usize = 64;

/// What stands before a `.`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiver {
    Class(SymbolId),
    /// A rebec of any class, as `sender` is.
    AnyRebec,
    Array,
    /// The result of `getAllActors()`.
    Actors,
}

fn plain(base: &str) -> Option<Type> {
    Some(Type { base: base.to_owned(), dims: Vec::new() })
}

impl Index {
    /// Of symbols that follow each other in the text, the one that holds the offset.
    pub(super) fn around(&self, symbols: &[SymbolId], offset: usize) -> Option<SymbolId> {
        let started = &symbols[..symbols.partition_point(|&id| self[id].extent.start <= offset)];
        started.last().copied().filter(|&id| self[id].extent.contains(offset))
    }

    pub fn class_at(&self, place: Place) -> Option<SymbolId> {
        self.around(&self.classes, place.offset).filter(|&class| self[class].file == place.file)
    }

    fn types_named(&self, name: &str) -> Vec<SymbolId> {
        self.named(name).filter(|&id| self[id].kind.is_type()).collect()
    }

    /// The class itself, and then its supertypes from the nearest on.
    pub fn lineage(&self, class: SymbolId) -> Vec<SymbolId> {
        let mut lineage = Vec::new();
        let mut waiting = vec![class];
        while let Some(next) = waiting.pop().filter(|_| lineage.len() <= limits::SUPERTYPES) {
            if !lineage.contains(&next) {
                lineage.push(next);
                waiting.extend(self[next].supertypes.iter().rev().flat_map(|name| self.types_named(name)));
            }
        }
        lineage
    }

    /// Those of the candidates that the receiver has, without what is hidden or overridden.
    pub fn members(&self, receiver: Receiver, candidates: impl Iterator<Item = SymbolId>) -> Vec<SymbolId> {
        let lineage = match receiver {
            Receiver::Class(class) => self.lineage(class),
            Receiver::AnyRebec => return candidates.filter(|&id| self[id].kind == Kind::Server).collect(),
            Receiver::Array | Receiver::Actors => return Vec::new(),
        };
        let distance = |id: SymbolId| {
            let is_member = self[id].kind.is_field() || self[id].kind.is_callable();
            lineage.iter().position(|&class| is_member && self[id].owner == Some(class))
        };
        let found: Vec<_> = candidates.filter_map(|id| Some((id, distance(id)?))).collect();
        let mut nearest = HashMap::new();
        for &(id, distance) in &found {
            nearest.entry(self.signature(id)).and_modify(|it| *it = distance.min(*it)).or_insert(distance);
        }
        found.into_iter().filter(|&(id, distance)| nearest[&self.signature(id)] == distance).map(|(id, _)| id).collect()
    }

    /// A member hides or overrides one with the same signature.
    fn signature(&self, id: SymbolId) -> (&str, Option<&[Type]>) {
        (&self[id].name, self[id].kind.is_callable().then_some(&self[id].parameters))
    }

    /// Whether a use of one counts as a use of the other: an override and its original, a class and its constructor.
    pub fn is_related(&self, one: SymbolId, other: SymbolId) -> bool {
        let class_or_itself =
            |id: SymbolId| self[id].owner.filter(|_| self[id].kind == Kind::Constructor).unwrap_or(id);
        let inherits = |below: SymbolId, above: SymbolId| {
            self[below].owner.zip(self[above].owner).is_some_and(|(below, above)| self.lineage(below).contains(&above))
        };
        let may_override = self[one].kind.is_callable() && self.signature(one) == self.signature(other);
        class_or_itself(one) == class_or_itself(other) || may_override && (inherits(one, other) || inherits(other, one))
    }

    /// Those of the candidates that a bare name can mean here as a value. One hides those of its name that follow it.
    pub fn values(&self, place: Place, candidates: &[SymbolId]) -> Vec<SymbolId> {
        let of = |kind: Kind| candidates.iter().copied().filter(move |&id| self[id].kind == kind);
        let mut values = Vec::new();
        if let Some(class) = self.class_at(place) {
            let is_visible = |&id: &SymbolId| self[id].kind.is_local() && self[id].scope.contains(place.offset);
            values.extend(candidates.iter().copied().filter(is_visible));
            values.sort_by_key(|&id| std::cmp::Reverse(self[id].span));
            let fields = candidates.iter().copied().filter(|&id| self[id].kind.is_field());
            values.extend(self.members(Receiver::Class(class), fields));
        } else {
            if self.role(place.file) != Role::Model {
                // A definition can use only those before it.
                let is_around = |id: SymbolId| self[id].file == place.file && self[id].extent.contains(place.offset);
                let is_later = |&id: &SymbolId| place.offset <= self[id].extent.end;
                let is_defining = of(Kind::Definition).any(|id| is_later(&id))
                    && self.ids().any(|id| self[id].kind == Kind::Definition && is_around(id));
                values.extend(of(Kind::Definition).filter(|id| !(is_defining && is_later(id))));
            }
            values.extend(of(Kind::Rebec));
        }
        values.extend(of(Kind::Constant));
        values
    }

    fn is_cast(&self, file: FileId, name: usize) -> bool {
        let tokens = self.tokens(file);
        let is_before_operand = tokens.is_word(name + 2) || tokens.text(name + 2) == "(";
        let is_argument = name.checked_sub(2).is_some_and(|at| tokens.is_word(at) && tokens.text(at) != "return");
        (tokens.before(name), tokens.text(name + 1)) == ("(", ")") && is_before_operand && !is_argument
    }

    /// The type of the operand that ends with this token.
    fn type_ending(&self, file: FileId, last: usize, fuel: usize) -> Option<Type> {
        let (tokens, fuel) = (self.tokens(file), fuel.checked_sub(1)?);
        let declared = |at| self.resolve_within(file, at, fuel).first().map(|&id| &self[id]);
        match tokens.text(last) {
            "self" => plain(&self[self.class_at(Place { file, offset: tokens.span(last).start })?].name),
            "]" => {
                let array = self.type_ending(file, tokens.partner(last)?.checked_sub(1)?, fuel)?;
                Some(Type { dims: array.dims.get(1..)?.to_vec(), ..array })
            }
            ")" => {
                let open = tokens.partner(last)?;
                match open.checked_sub(1).filter(|&at| tokens.is_name(at)).map(|at| (tokens.text(at), declared(at))) {
                    Some((name, Some(symbol))) if symbol.kind.is_type() => plain(name),
                    Some((_, Some(symbol))) => symbol.ty.clone(),
                    Some(("getAllActors", None)) => plain("ArrayList"),
                    Some(("get" | "sender", None)) => plain("ReactiveClass"),
                    _ if self.is_cast(file, open + 2) => plain(tokens.text(open + 2)),
                    _ => self.type_ending(file, last - 1, fuel),
                }
            }
            word => match declared(last) {
                None if word == "sender" => plain("ReactiveClass"),
                symbol => symbol?.ty.clone(),
            },
        }
    }

    fn receiver_within(&self, file: FileId, dot: usize, fuel: usize) -> Option<Receiver> {
        let ty = self.type_ending(file, dot.checked_sub(1)?, fuel)?;
        match (self.types_named(&ty.base).first(), ty.base.as_str()) {
            _ if !ty.dims.is_empty() => Some(Receiver::Array),
            (Some(&class), _) => Some(Receiver::Class(class)),
            (None, "ReactiveClass" | "Actor") => Some(Receiver::AnyRebec),
            (None, "ArrayList" | "List") => Some(Receiver::Actors),
            (None, _) => None,
        }
    }

    pub fn receiver(&self, file: FileId, dot: usize) -> Option<Receiver> {
        self.receiver_within(file, dot, LONGEST_CHAIN)
    }

    fn member(&self, receiver: Receiver, file: FileId, at: usize) -> Vec<SymbolId> {
        let tokens = self.tokens(file);
        let mut members = self.members(receiver, self.named(tokens.text(at)));
        // It may be `self`, cast to `ReactiveClass`.
        if members.is_empty()
            && receiver == Receiver::AnyRebec
            && let Some(own) = self.class_at(Place { file, offset: tokens.span(at).start })
        {
            members = self.members(Receiver::Class(own), self.named(tokens.text(at)));
            members.retain(|&id| self[id].kind == Kind::Method);
        }
        let count = (tokens.text(at + 1) == "(").then(|| tokens.argument_count(at + 1));
        let is_running = at.checked_sub(4).is_some_and(|at| tokens.text(at) == "running");
        let fits = |&id: &SymbolId| match count {
            Some(count) => self[id].kind.is_callable() && count.is_none_or(|it| it == self[id].parameters.len()),
            None => self[id].kind.is_callable() == is_running,
        };
        // A call that is still being written fits none.
        if members.iter().any(fits) { members.into_iter().filter(fits).collect() } else { members }
    }

    fn resolve_within(&self, file: FileId, at: usize, fuel: usize) -> Vec<SymbolId> {
        let tokens = self.tokens(file);
        let (name, place) = (tokens.text(at), Place { file, offset: tokens.span(at).start });
        if let Some(&declared) = self.declared_at.get(&place) {
            return vec![declared];
        }
        let types = self.types_named(name);
        let is_type = self.type_names.contains(&place) || self.is_cast(file, at) && !types.is_empty();
        match (tokens.before(at), tokens.text(at + 1)) {
            _ if !tokens.is_name(at) => Vec::new(),
            ("@", _) => Vec::new(),
            (".", _) => self.receiver_within(file, at - 1, fuel).map_or(Vec::new(), |it| self.member(it, file, at)),
            ("new" | "instanceof", _) => types,
            _ if is_type => types,
            (_, "(") => {
                let members = self.class_at(place).map(|class| self.member(Receiver::Class(class), file, at));
                members.into_iter().flatten().filter(|&id| self[id].kind.is_callable()).collect()
            }
            (_, next) => {
                let values = self.values(place, &self.named(name).collect::<Vec<_>>());
                // A definition may have the name of the rebec that it is about.
                let rebec = values.iter().find(|&&id| next == "." && self[id].kind == Kind::Rebec);
                rebec.or(values.first()).map_or(types, |&value| vec![value])
            }
        }
    }

    pub fn resolve(&self, file: FileId, at: usize) -> Vec<SymbolId> {
        self.resolve_within(file, at, LONGEST_CHAIN)
    }

    /// Every word that may mean what this one does, declarations included.
    pub fn occurrences(&self, file: FileId, at: usize) -> Vec<(FileId, Span)> {
        let (name, meant) = (self.tokens(file).text(at), self.resolve(file, at));
        let is_kin = |id: &SymbolId| meant.contains(id) || meant.iter().any(|&other| self.is_related(*id, other));
        let kin: HashSet<_> = self.named(name).filter(is_kin).collect();
        let words = (0..self.files.len()).map(FileId).flat_map(|file| {
            let tokens = self.tokens(file);
            tokens.numbers().filter(move |&at| tokens.text(at) == name).map(move |at| (file, at))
        });
        let found = words.filter(|&(file, at)| self.resolve(file, at).iter().any(|id| kin.contains(id)));
        found.map(|(file, at)| (file, self.tokens(file).span(at))).collect()
    }
}
