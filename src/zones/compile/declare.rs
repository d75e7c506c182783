//! Declarations, and the cells and initial values that they bring.
//!
//! Constants and initial values are worked out by running their code on the initial cells, with the machine that the
//! search uses. So an expression means the same here and there.

use super::expr::Value;
use super::scope::{Object, Owner, Symbol};
use super::types::{Ty, Variable};
use super::{Compiler, ErrorKind, NAME_BYTES_PER_WORK, Result};
use crate::source::Span;
use crate::uppaal::ast::{self, BaseType, Declaration, Initialiser, Storage};
use crate::zones::code::ir::{Address, Expr, Place, Range, Statement};
use crate::zones::code::memory::Role;
use crate::zones::code::{Code, Machine};

/// A zone takes the square of this.
const MOST_CLOCKS: usize = 2000;
/// What a variable costs beside its cells, in the units of the compiler's budget.
const DECLARATION_WORK: usize = 8;

impl<'a> Compiler<'a> {
    /// Outside functions. `prefix` goes before the names that traces show.
    pub(super) fn declarations(&mut self, declarations: &'a [Declaration], prefix: &str) -> Result<()> {
        declarations.iter().try_for_each(|declaration| match declaration {
            Declaration::Comment(_) => Ok(()),
            Declaration::Typedef(name, ty) => self.typedef(name, ty),
            Declaration::Function(function) => self.function(function),
            Declaration::Instance(instance) => self.declare_instance(instance),
            Declaration::Variable(variable) => {
                let (ty, storage) = self.declared_type(variable)?;
                let initialise = |this: &mut Self, place: Place, ty: &Ty| match &variable.initial {
                    Some(initial) => this.computable(variable.name.span, |this| this.initialiser(place, ty, initial)),
                    None => Ok(Vec::new()),
                };
                self.lasting(&variable.name, prefix, ty, storage, initialise)
            }
        })
    }

    pub(super) fn typedef(&mut self, name: &ast::Name, written: &ast::Type) -> Result<()> {
        if let BaseType::Range(low, high) = &written.base
            && self.constant(low)? > self.constant(high)?
        {
            return self.define(name, Symbol::EmptyRange);
        }
        let (ty, storage) = self.ty(written)?;
        self.define(name, Symbol::Type(ty, storage))
    }

    fn declared_type(&mut self, variable: &ast::Variable) -> Result<(Ty, Storage)> {
        match self.ty(&variable.ty)? {
            (_, Storage::Const) if variable.initial.is_none() => {
                self.invalid(variable.name.span, "a constant needs a value")
            }
            resolved => Ok(resolved),
        }
    }

    /// Declares a variable or a constant that lasts for the whole run. `initialise` gives the code that fills it.
    pub(super) fn lasting(
        &mut self,
        name: &ast::Name,
        prefix: &str,
        ty: Ty,
        storage: Storage,
        initialise: impl FnOnce(&mut Self, Place, &Ty) -> Result<Vec<Expr>>,
    ) -> Result<()> {
        let (role, owner) = match storage {
            Storage::Plain => (Role::State, Owner::State),
            Storage::Meta => (Role::Meta, Owner::State),
            Storage::Const => (Role::Constant, Owner::Constant),
        };
        let address = self.allocate(&ty, role, name.span)?;
        for step in initialise(self, Place::at(address, false), &ty)? {
            self.run_now(&step, name.span)?;
        }
        self.admit_initial_values(name, address, ty.size());
        if role == Role::Constant && ty.is_number() {
            return self.define(name, Symbol::Constant(self.memory.initial[address], ty));
        }
        if role != Role::Constant {
            self.spend(DECLARATION_WORK + prefix.len() / NAME_BYTES_PER_WORK, name.span)?;
            self.variables.push(Variable { name: format!("{prefix}{name}"), address, ty: ty.clone() });
        }
        let place = Place::at(address, true);
        self.define(name, Symbol::Object(Object { place, ty, owner, writable: role != Role::Constant }))
    }

    /// A variable without an initialiser starts at 0 even if its range lacks that. Its cells must be able to store it.
    fn admit_initial_values(&mut self, name: &ast::Name, first: Address, count: usize) {
        let mut starts_outside = false;
        for (cell, &value) in self.memory.cells[first..].iter_mut().zip(&self.memory.initial[first..]).take(count) {
            starts_outside |= !cell.range.holds(value);
            cell.range = cell.range.hull(Range::only(value));
        }
        if starts_outside && self.warned.insert(name.span) {
            let warning =
                self.sources[0].warning(name.span, format!("`{name}` starts at 0, which is outside its range"));
            self.warnings.push(warning.hint("give it an initial value"));
        }
    }

    /// Inside a function. Gives the code that sets it each time its block is entered.
    pub(super) fn local(&mut self, variable: &ast::Variable) -> Result<Statement> {
        let (ty, storage) = self.declared_type(variable)?;
        if !ty.is_data() {
            return self.invalid(variable.ty.span, "a function cannot declare a clock or a channel");
        }
        let object = self.scratch(ty, storage != Storage::Const, variable.name.span)?;
        let Some(initial) = &variable.initial else {
            let clear = Statement::Clear(object.place.offset, object.ty.size());
            return self.define(&variable.name, Symbol::Object(object)).map(|()| clear);
        };
        let steps =
            self.without_writes("an initialiser", |this| this.initialiser(object.place.clone(), &object.ty, initial))?;
        match &steps[..] {
            [Expr::Store(_, value)] if !object.writable && object.ty.is_number() && value.constant().is_some() => {
                self.define(&variable.name, Symbol::Constant(value.constant().unwrap_or(0), object.ty))?;
                Ok(Statement::NOTHING)
            }
            _ => self.define(&variable.name, Symbol::Object(object)).map(|()| Statement::Do(Expr::sequence(steps))),
        }
    }

    pub(super) fn scratch(&mut self, ty: Ty, writable: bool, span: Span) -> Result<Object> {
        let address = self.allocate(&ty, Role::Scratch, span)?;
        Ok(Object { place: Place::at(address, false), ty, owner: Owner::Scratch(address), writable })
    }

    /// Declares the variable of a select, a loop or a quantifier, and gives its cell.
    pub(super) fn bind(&mut self, name: &ast::Name, ty: Ty) -> Result<Address> {
        let object = self.scratch(ty, false, name.span)?;
        let cell = object.place.offset;
        self.define(name, Symbol::Object(object)).map(|()| cell)
    }

    pub(super) fn allocate(&mut self, ty: &Ty, role: Role, span: Span) -> Result<Address> {
        let address = self.memory.len();
        let size = self.size_of(ty, span)?;
        self.spend(size, span)?;
        self.add_cells(ty, role);
        if self.clocks > MOST_CLOCKS {
            return self.unsupported(span, format!("the network has more than {MOST_CLOCKS} clocks"));
        }
        Ok(address)
    }

    fn add_cells(&mut self, ty: &Ty, role: Role) {
        match ty {
            Ty::Array(parts, _) => {
                let first = self.memory.len();
                let stride = parts[1].size();
                parts[0].range().values().for_each(|_| self.add_cells(&parts[1], role));
                for address in first + stride..self.memory.len() {
                    self.memory.cells[address].class = self.memory.cells[address - stride].class;
                }
            }
            Ty::Record(fields, _) => fields.iter().for_each(|(_, field)| self.add_cells(field, role)),
            Ty::Clock => {
                self.memory.add(Role::Constant, Range::ALL, self.clocks as i32);
                self.clocks += 1;
            }
            Ty::Channel(_) => {
                let number = self.fresh_identity();
                self.memory.add(Role::Constant, Range::ALL, number);
            }
            leaf => {
                self.memory.add(role, leaf.range(), 0);
            }
        }
    }

    fn initialiser(&mut self, place: Place, ty: &Ty, initial: &Initialiser) -> Result<Vec<Expr>> {
        let (items, span) = match initial {
            Initialiser::Value(expr) => {
                let value = self.value(expr)?;
                return Ok(vec![self.assignment(place, ty, value, expr.span)?]);
            }
            Initialiser::List(items, span) => (items, *span),
        };
        let (count, kind) = match ty {
            Ty::Array(parts, _) => (parts[0].range().count() as usize, ErrorKind::Value),
            Ty::Record(fields, _) => (fields.len(), ErrorKind::Invalid),
            _ => return self.mismatch(span, ty, "a list"),
        };
        if count != items.len() {
            return Err(self.error(kind, span, format!("expected {count} values, found {}", items.len())));
        }
        let mut steps = Vec::new();
        let mut offset = place.offset;
        for (position, item) in items.iter().enumerate() {
            let part = match ty {
                Ty::Record(fields, _) => &fields[position].1,
                Ty::Array(parts, _) => &parts[1],
                other => other,
            };
            steps.extend(self.initialiser(Place::at(offset, false), part, item)?);
            offset += part.size();
        }
        Ok(steps)
    }

    /// Compiles something that must depend on constants only.
    pub(super) fn computable<T>(&mut self, span: Span, compile: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.memory.len();
        match self.observed(compile)? {
            (result, effects) if !effects.uses_state && effects.oldest_scratch.is_none_or(|cell| cell >= start) => {
                Ok(result)
            }
            _ => self.invalid(span, "this must be computable from constants"),
        }
    }

    pub(super) fn constant(&mut self, expr: &ast::Expr) -> Result<i32> {
        let code = self.computable(expr.span, |this| this.integer(expr))?;
        self.run_now(&code, expr.span)
    }

    /// A value whose address, if it has one, is known now.
    pub(super) fn settled(&mut self, value: Value, span: Span) -> Result<Value> {
        let Value::Object(mut object) = value else { return Ok(value) };
        let journalled = object.place.journalled;
        object.place = Place::at(self.run_now(&object.place.address(), span)? as Address, journalled);
        Ok(Value::Object(object))
    }

    /// Runs code on the initial values.
    pub(super) fn run_now(&mut self, expr: &Expr, span: Span) -> Result<i32> {
        if let Some(value) = expr.constant() {
            return Ok(value);
        }
        let mut machine = Machine::new(std::mem::take(&mut self.memory.initial), &self.memory.wraps, self.limits);
        let value = Code::new(expr).run(&mut machine);
        let outcome = machine.finish();
        self.memory.initial = machine.cells;
        match outcome {
            Ok(()) if machine.resets.iter().all(|&(_, value)| value == 0) => Ok(value),
            Ok(()) => self.unsupported(span, "clocks that start at a value other than 0 are not supported"),
            Err(fault) => {
                let kind = fault.stop().map_or(ErrorKind::Value, ErrorKind::Limit);
                let mut error = self.error(kind, span, fault.kind.to_string());
                error.diagnostic = error.diagnostic.at(&self.sources[fault.site.source as usize], fault.site.span());
                Err(error)
            }
        }
    }
}
