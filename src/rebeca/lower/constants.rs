//! `env` constants, and everything else that must be known before the model runs.
//!
//! There is no evaluator for them. A constant is lowered like any expression, where no variable is visible, and must
//! fold to a value.

use std::collections::HashMap;

use super::body::{Body, Context};
use super::exact::Rounding;
use super::types::{Ty, Typed};
use super::{Lowered, Lowerer, Reported};
use crate::model::{Cell, Expr, Place, Root, Scalar, Spellings, Table, TableId};
use crate::rebeca::{ast, limits, parse};
use crate::source::{Diagnostic, Source, Span};

impl<'a> Lowerer<'a> {
    pub fn define_constants(&mut self, declarations: &'a [ast::Declaration]) -> Lowered<()> {
        let defines: HashMap<_, _> = self.settings.defines.iter().map(|(name, value)| (name.as_str(), value)).collect();
        self.check_defines(declarations, &defines)?;
        let mut places = HashMap::new();
        for declaration in declarations {
            let name = &declaration.name;
            if let Some(first) = places.insert(&name.text, name.span) {
                self.twice(name, first);
            }
            let value = self.define(declaration, defines.get(name.text.as_str()).copied());
            self.constants.insert(&name.text, value.ok());
        }
        Ok(())
    }

    /// Every `-D` must name a constant, and every constant must get a value.
    fn check_defines(&mut self, declarations: &[ast::Declaration], defines: &HashMap<&str, &String>) -> Lowered<()> {
        let names = || declarations.iter().map(|declaration| declaration.name.text.as_str());
        for (name, _) in self.settings.defines.iter().filter(|(name, _)| !names().any(|known| known == name)) {
            let message = format!("-D {name}: {} has no `env` constant of that name", self.source.name());
            self.report(Diagnostic::error(message).suggest(name, names()));
        }
        let is_unset = |it: &&ast::Declaration| it.initial.is_none() && !defines.contains_key(it.name.text.as_str());
        let unset: Vec<_> = declarations.iter().filter(is_unset).map(|declaration| &declaration.name).collect();
        let Some(first) = unset.first() else { return Ok(()) };
        let names: Vec<_> = unset.iter().map(|name| name.text.as_str()).collect();
        let options: Vec<_> = names.iter().map(|name| format!("-D {name}=…")).collect();
        let message = format!("`env` constants without a value: {}", names.join(", "));
        Err(self.error(first.span, message, format!("set them with {}", options.join(" "))))
    }

    fn define(&mut self, declaration: &ast::Declaration, given: Option<&String>) -> Lowered<Typed> {
        let ty = self.variable_type(&declaration.ty);
        let name = &declaration.name;
        let mut spellings = Spellings::new();
        let mut cells = Vec::new();
        match (given, &declaration.initial) {
            (Some(text), _) => {
                let source = Source::new(format!("-D {}", name.text), text);
                let value = parse::value(&source)
                    .map_err(|errors| errors.into_iter().fold(Reported, |_, it| self.report(it)))?;
                let model = std::mem::replace(&mut self.source, source);
                let added = self.add_named(name, &value, &ty, &mut cells, &mut spellings);
                self.source = model;
                added?
            }
            (None, initial) => {
                self.add_named(name, initial.as_ref().ok_or(Reported)?, &ty, &mut cells, &mut spellings)?
            }
        }
        let expr = match cells[..] {
            [cell] if ty.dims.is_empty() => {
                Expr::Named(crate::model::Spelling::Name(name.text.clone()).into(), ty.lowered().scalar, cell)
            }
            _ => {
                let table = self.table(&name.text, &ty, cells, name.span)?;
                self.model.tables[table.0].spellings = spellings;
                Expr::Read(Root::Table(table).into())
            }
        };
        Ok(Typed::new(expr, ty))
    }

    /// As [`Self::add_constant`], for the value of an `env` constant.
    fn add_named(
        &mut self,
        name: &ast::Name,
        value: &ast::Expr,
        ty: &Ty,
        cells: &mut Vec<Cell>,
        spellings: &mut Spellings,
    ) -> Lowered<()> {
        self.add_constant(value, ty, cells, spellings)?;
        let exact = ty.plain().filter(|it| it.is_real()).and_then(|_| self.exact(value, Rounding::Accept));
        self.exact_constants.extend(exact.map(|exact| (name.text.clone(), exact)));
        Ok(())
    }

    pub fn table(&mut self, name: &str, ty: &Ty, cells: Vec<Cell>, span: Span) -> Lowered<TableId> {
        self.table_cells += cells.len();
        if self.table_cells > limits::TOTAL_CELLS {
            return Err(self.past_limit(span, "the constant arrays", limits::TOTAL_CELLS, "cells"));
        }
        self.model.tables.push(Table { name: name.to_owned(), ty: ty.lowered(), cells, spellings: Spellings::new() });
        Ok(TableId(self.model.tables.len() - 1))
    }

    /// The cells of a constant, or of a part of a table that has constant indices.
    pub fn known_cells(&self, expr: &Expr) -> Option<Vec<Cell>> {
        let Expr::Read(Place { root: Root::Table(id), indices }) = expr else { return Some(vec![expr.constant()?]) };
        let table = &self.model[*id];
        let mut cells = &table.cells[..];
        for (index, length) in indices.iter().zip(&table.ty.dims) {
            cells = cells.chunks(cells.len().checked_div(*length)?).nth(usize::try_from(index.constant()?).ok()?)?;
        }
        Some(cells.to_vec())
    }

    /// For a part of what has been lowered already. It reports nothing: `2147483648` is wrong only without its minus.
    pub fn typed_constant(&mut self, expr: &ast::Expr) -> Option<(Scalar, Cell)> {
        let (errors, warnings) = (self.errors.len(), self.warnings.len());
        let value = self.as_constant(|this| this.value(expr));
        self.errors.truncate(errors);
        self.warnings.truncate(warnings);
        let value = value.ok()?;
        Some((value.ty.plain()?, *self.known_cells(&value.expr)?.first()?))
    }

    pub fn whole_constant(&mut self, expr: &ast::Expr) -> Lowered<i64> {
        let value = self.as_constant(|this| this.whole(expr))?;
        value.constant().ok_or_else(|| self.not_constant(expr.span))
    }

    pub fn constant_cells(&mut self, expr: &ast::Expr, ty: &Ty) -> Lowered<Vec<Cell>> {
        let mut cells = Vec::new();
        self.add_constant(expr, ty, &mut cells, &mut Spellings::new()).map(|()| cells)
    }

    /// Appends the cells of a constant, and notes those that are written with names.
    pub fn add_constant(
        &mut self,
        expr: &ast::Expr,
        ty: &Ty,
        cells: &mut Vec<Cell>,
        spellings: &mut Spellings,
    ) -> Lowered<()> {
        if let ast::ExprKind::List(items) = &expr.kind {
            let element = self.list_element(items, ty, expr.span)?;
            let end = cells.len() + ty.lowered().size();
            items.iter().try_for_each(|item| self.add_constant(item, &element, cells, spellings))?;
            cells.resize(end, 0);
            return Ok(());
        }
        let value = self.as_constant(|this| this.value_as(expr, ty))?;
        self.charge(ty.lowered().size() / 16, expr.span)?;
        let known = self.known_cells(&value).ok_or_else(|| self.not_constant(expr.span))?;
        spellings.extend(matches!(value, Expr::Named(..)).then_some((cells.len(), value)));
        cells.extend(known);
        Ok(())
    }

    /// Runs `lower` where no variable is visible.
    fn as_constant<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let context = if self.body.context == Context::Main { Context::Main } else { Context::Constant };
        let outer = std::mem::replace(&mut self.body, Body::new(context));
        let value = lower(self);
        self.body = outer;
        value
    }

    pub fn not_constant(&mut self, span: Span) -> Reported {
        self.error(span, "this must be a constant", "use literals, `env` constants and operators that cannot fail")
    }

    pub fn literal(&mut self, value: i64, span: Span) -> Lowered<Typed> {
        if i32::try_from(value).is_err() {
            return Err(self.error(span, "this number does not fit in an `int`", "the largest is 2147483647"));
        }
        Ok(Typed::new(Expr::int(value), Scalar::holding(value)).promoted())
    }
}
