//! The rebecs of `main`, and the pools that `new` draws from.

use super::annotations::{GLOBAL_PRIORITY, PRIORITY};
use super::body::{Body, Context};
use super::{Lowered, Lowerer, Reported};
use crate::model::{Capacity, ClassId, Rank, Rebec, RebecId, Role, Start, size_of};
use crate::rebeca::constructors::variant;
use crate::rebeca::{ast, limits};
use crate::source::Span;

impl<'a> Lowerer<'a> {
    /// The class of this name, in the variant whose constructor takes so many arguments.
    pub fn constructed(&self, name: &ast::Name, arguments: usize) -> Option<ClassId> {
        self.class_names
            .get(variant(&name.text, arguments).as_str())
            .or(self.class_names.get(name.text.as_str()))
            .copied()
    }

    pub fn concrete_class(&mut self, name: &ast::Name, arguments: usize) -> Lowered<ClassId> {
        let class = self.constructed(name, arguments).map_or_else(|| self.class_named(name), Ok)?;
        if !self.classes[class.0].is_concrete {
            let message = format!("`{}` is abstract, so it has no rebecs", name.text);
            return Err(self.error(name.span, message, "use a class that extends or implements it"));
        }
        Ok(class)
    }

    pub fn wrong_known_count(&mut self, name: &ast::Name, wanted: usize, given: usize) -> Reported {
        let message =
            format!("`{}` has {wanted} known rebec{}, not {given}", name.text, if wanted == 1 { "" } else { "s" });
        self.error(name.span, message, "the first list binds `knownrebecs` in their order, the parent's first")
    }

    fn add_rebec(&mut self, name: String, span: Span, class: ClassId, total_cells: &mut usize) -> Lowered<RebecId> {
        let id = RebecId(self.model.rebecs.len());
        let size = size_of(&self.model[class].fields);
        *total_cells += size;
        if id.0 == limits::REBECS {
            return Err(self.past_limit(span, "a model", limits::REBECS, "rebecs"));
        } else if *total_cells > limits::TOTAL_CELLS {
            return Err(self.past_limit(span, "the variables of all rebecs", limits::TOTAL_CELLS, "cells"));
        }
        let mut cells = vec![0; size];
        for (field, initial) in &self.classes[class.0].initial {
            cells[self.model[class][*field].cells()].copy_from_slice(initial);
        }
        self.rebec_names.insert(name.clone(), id);
        self.model.classes[class.0].instances.push(id);
        self.model.rebecs.push(Rebec {
            name,
            span,
            class,
            priority: Rank::Last,
            cells,
            start: Start::Pooled,
            spellings: Default::default(),
        });
        Ok(id)
    }

    pub fn declare_rebecs(&mut self, file: &'a ast::File) -> Lowered<()> {
        let mut listed = Vec::new();
        let mut total_cells = 0;
        let mut is_whole = true;
        for instance in &file.main {
            if !self.is_kept(&instance.annotations, &[PRIORITY]) {
                continue;
            }
            if let Some(&first) = self.rebec_names.get(&instance.name.text) {
                self.twice(&instance.name, self.model[first].span);
            }
            let arguments = self.kept(&instance.arguments).len();
            match self.concrete_class(&instance.class, arguments) {
                Ok(class) => listed.push((
                    self.add_rebec(instance.name.text.clone(), instance.name.span, class, &mut total_cells)?,
                    instance,
                )),
                Err(Reported) => is_whole = false,
            }
        }
        if listed.is_empty() && is_whole {
            let end = self.source.text().trim_end().len();
            self.error(Span::new(end, end), "`main` has no rebec", "add one, as in `main { Class name():(); }`");
        }
        self.listed.0 = listed.len();
        self.body = Body::new(Context::Main);
        // With a rebec missing, every use of its name would be an error too.
        for (id, instance) in listed.into_iter().filter(|_| is_whole) {
            self.model.rebecs[id.0].priority = self.rank(&instance.annotations, PRIORITY);
            self.bind(id, instance).ok();
            self.model.rebecs[id.0].start = self.start(id, instance).unwrap_or(Start::Idle);
        }
        for (name, _) in &file.created {
            let Some(&class) = self.class_names.get(name.text.as_str()) else { continue };
            while self.classes[class.0].is_concrete && self.model[class].pool.len() < self.settings.pool.slots() {
                let mut own = format!("{}_{}", name.text, self.model[class].pool.len() + 1);
                while self.rebec_names.contains_key(&own) {
                    own.push('_');
                }
                let id = self.add_rebec(own, name.span, class, &mut total_cells)?;
                self.model.classes[class.0].pool.push(id);
            }
        }
        Ok(())
    }

    pub fn warn_of_ignored_priorities(&mut self) {
        let ranked = self.model.rebecs.iter().find(|rebec| rebec.priority != Rank::Last).map(|rebec| rebec.span);
        if let Some(span) = ranked.filter(|_| self.model.has_global_priorities()) {
            self.warn(
                span,
                "`@priority` in `main` has no effect",
                format!("a server has `@{GLOBAL_PRIORITY}`, which takes its place"),
            );
        }
    }

    fn kept<'e>(&mut self, values: &'e [(Vec<ast::Annotation>, ast::Expr)]) -> Vec<&'e ast::Expr> {
        values.iter().filter(|(annotations, _)| self.is_kept(annotations, &[])).map(|(_, value)| value).collect()
    }

    fn bind(&mut self, id: RebecId, instance: &ast::Instance) -> Lowered<()> {
        let class = self.model[id].class;
        let types = self.known_types(class);
        let values = self.kept(&instance.known);
        if types.len() != values.len() {
            return Err(self.wrong_known_count(&instance.class, types.len(), values.len()));
        }
        let known = self.model[class].fields.iter().filter(|field| field.role == Role::Known);
        let cells: Vec<_> = known.flat_map(|field| field.cells()).collect();
        for ((value, ty), cell) in values.into_iter().zip(&types).zip(cells) {
            self.model.rebecs[id.0].cells[cell] = self.constant_cells(value, ty)?[0];
        }
        Ok(())
    }

    fn start(&mut self, id: RebecId, instance: &ast::Instance) -> Lowered<Start> {
        let class = self.model[id].class;
        let start = self.start_routine(class).map(|id| self.classes[class.0].routines[id.0].clone());
        let types = start.as_ref().map_or(&[][..], |start| &start.parameters);
        let arguments = self.kept(&instance.arguments);
        if types.len() != arguments.len() {
            return Err(self.wrong_count(&instance.class, types.len(), arguments.len()));
        }
        let (mut cells, mut spellings) = Default::default();
        for (argument, ty) in arguments.into_iter().zip(types) {
            self.add_constant(argument, ty, &mut cells, &mut spellings)?;
        }
        self.model.rebecs[id.0].spellings = spellings;
        match start.map(|start| start.selector()) {
            Some(Some(_)) if self.model[class].bag == Capacity::Stated(0) => Err(self.error(
                self.model[class].span,
                "this bag has no slot for `initial`",
                "give it a size of at least 1",
            )),
            Some(Some(selector)) => Ok(Start::Initial(selector, cells)),
            Some(None) => Ok(Start::Constructor(cells)),
            None => Ok(Start::Idle),
        }
    }
}
