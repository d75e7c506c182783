//! Declares classes, each after its supertypes, with inheritance written out.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::annotations::{GLOBAL_PRIORITY, PRIORITY};
use super::creation::Creation;
use super::types::{Base, Ty};
use super::{Lowered, Lowerer};
use crate::model::{
    Capacity, Cell, Class, ClassId, FieldId, Role, RoutineId, RoutineKind, Scalar, Selector, SelectorId, Variable,
    size_of,
};
use crate::rebeca::ast::{self, ClassKind, Section};
use crate::rebeca::constructors::as_written;
use crate::rebeca::limits;

/// How many messages a search lets into a bag that has no stated bound.
const ASSUMED_BAG: usize = 1024;

pub struct Signature<'a> {
    pub name: String,
    pub kind: RoutineKind,
    pub parameters: Vec<Ty>,
    pub result: Ty,
    pub written_in: ClassId,
    /// `None` for the server that starts a created rebec.
    pub written: Option<&'a ast::Routine>,
}

impl Signature<'_> {
    pub fn selector(&self) -> Option<SelectorId> {
        if let RoutineKind::Server(selector) = self.kind { Some(selector) } else { None }
    }

    fn is_abstract(&self) -> bool {
        self.written.is_some_and(|written| written.body.is_none())
    }
}

#[derive(Clone, Default)]
pub struct ClassInfo<'a> {
    pub is_concrete: bool,
    /// The class itself, then its parents from the nearest on, then interfaces. Empty until it is declared.
    pub supertypes: Vec<ClassId>,
    /// The concrete classes at or below it.
    pub subtypes: Vec<ClassId>,
    pub field_types: Vec<Ty>,
    pub field_names: HashMap<&'a str, FieldId>,
    pub initial: Vec<(FieldId, Rc<[Cell]>)>,
    /// A subclass keeps the numbers of its parent's methods and servers.
    pub routines: Vec<Rc<Signature<'a>>>,
    pub routine_names: HashMap<&'a str, Vec<RoutineId>>,
    /// By the number of arguments of a `new`: how it starts the rebec.
    pub creations: BTreeMap<usize, Creation<'a>>,
}

impl<'a> Lowerer<'a> {
    pub fn declare_classes(&mut self, file: &'a ast::File) -> Lowered<()> {
        let written: Vec<_> = file.classes.iter().filter(|class| self.is_kept(&class.annotations, &[])).collect();
        for (id, class) in written.iter().enumerate() {
            if let Some(first) = self.class_names.insert(&class.name.text, ClassId(id)) {
                return Err(self.twice(&class.name, written[first.0].name.span));
            }
            self.classes.push(ClassInfo::default());
            self.model.classes.push(Class {
                name: as_written(&class.name.text).to_owned(),
                span: class.name.span,
                bag: self.settings.bag.map_or(Capacity::Assumed(ASSUMED_BAG), Capacity::Stated),
                fields: Vec::new(),
                routines: Vec::new(),
                constructor: None,
                servers: BTreeMap::new(),
                instances: Vec::new(),
                pool: Vec::new(),
            });
        }
        (0..written.len()).try_for_each(|id| self.declare_class(ClassId(id), &written, &mut Vec::new()))?;
        for id in (0..written.len()).filter(|&id| written[id].kind == ClassKind::Concrete) {
            for above in self.classes[id].supertypes.clone() {
                self.classes[above.0].subtypes.push(ClassId(id));
            }
        }
        file.created.iter().for_each(|(name, arguments)| self.declare_creation(name, *arguments));
        Ok(())
    }

    fn declare_class(&mut self, id: ClassId, all: &[&'a ast::Class], below: &mut Vec<ClassId>) -> Lowered<()> {
        let class = all[id.0];
        if !self.classes[id.0].supertypes.is_empty() {
            return Ok(());
        }
        if below.contains(&id) {
            return Err(self.error(
                class.name.span,
                format!("`{}` extends itself", class.name.text),
                "break the cycle",
            ));
        }
        let mut info = ClassInfo::default();
        let mut supertypes = vec![id];
        for (position, name) in class.parent.iter().chain(&class.interfaces).enumerate() {
            let above = self.class_named(name)?;
            let is_parent = position == 0 && class.parent.is_some();
            if is_parent == (all[above.0].kind == ClassKind::Interface) {
                let hint = "a class `extends` a class, and `implements` interfaces";
                return Err(self.error(name.span, format!("`{}` cannot be inherited this way", name.text), hint));
            }
            if below.len() + supertypes.len() > limits::SUPERTYPES {
                return Err(self.past_limit(name.span, "a class", limits::SUPERTYPES, "supertypes"));
            }
            below.push(id);
            self.declare_class(above, all, below)?;
            below.pop();
            let inherited = self.classes[above.0].clone();
            self.charge(4 * (inherited.routines.len() + inherited.field_types.len()), name.span)?;
            let fresh: Vec<_> = inherited.supertypes.iter().filter(|above| !supertypes.contains(above)).collect();
            supertypes.extend(fresh);
            if is_parent {
                self.model.classes[id.0].fields = self.model[above].fields.clone();
                self.model.classes[id.0].bag = self.model[above].bag;
                info = ClassInfo { routines: Vec::new(), routine_names: HashMap::new(), ..inherited.clone() };
            }
            for signature in inherited.routines.into_iter().filter(|it| it.kind != RoutineKind::Constructor) {
                self.add_routine(&mut info, signature);
            }
        }
        self.declare_bag(id, class);
        class.fields.iter().try_for_each(|field| self.declare_field(id, &mut info, field))?;
        self.declare_routines(id, &mut info, class)?;
        self.classes[id.0] = ClassInfo { is_concrete: class.kind == ClassKind::Concrete, supertypes, ..info };
        Ok(())
    }

    fn declare_bag(&mut self, id: ClassId, class: &ast::Class) {
        let Some(written) = &class.bag else { return };
        let Ok(slots) = self.whole_constant(written) else { return };
        match usize::try_from(slots) {
            Ok(slots) if slots <= limits::BAG => self.model.classes[id.0].bag = Capacity::Stated(slots),
            Ok(_) => _ = self.past_limit(written.span, "a bag", limits::BAG, "slots"),
            Err(_) => _ = self.error(written.span, "the size of a bag is negative", "give the number of its slots"),
        }
    }

    fn declare_field(&mut self, id: ClassId, info: &mut ClassInfo<'a>, field: &'a ast::Field) -> Lowered<()> {
        let ast::Declaration { ty: written, name, initial } = &field.declaration;
        if !self.is_kept(&field.annotations, &[]) {
            return Ok(());
        }
        let (ty, role) = match field.section {
            Section::KnownRebecs => (self.variable_type(written), Role::Known),
            Section::StateVars if self.is_timer(written) => {
                (Ty { base: Base::Plain(Scalar::Int), dims: self.dimensions(written)? }, Role::Timer)
            }
            Section::StateVars => (self.variable_type(written), Role::State),
        };
        if role == Role::Known && ty.lowered().scalar != Scalar::Rebec && ty.base != Base::Unknown {
            self.error(written.name.span, "a known rebec must have a class as its type", "move it into `statevars`");
        }
        let fields = &self.model[id].fields;
        let own = FieldId(info.field_types.len());
        let offset = size_of(fields);
        let hidden = info.field_names.insert(&name.text, own).map(|first| fields[first.0].span);
        if let Some(first) = hidden.filter(|first| self.model[id].span < *first && *first < name.span) {
            self.twice(name, first);
        }
        if offset + ty.lowered().size() > limits::TOTAL_CELLS {
            return Err(self.past_limit(name.span, "the variables of all rebecs", limits::TOTAL_CELLS, "cells"));
        }
        info.initial.extend(
            initial.as_ref().and_then(|value| self.constant_cells(value, &ty).ok()).map(|cells| (own, cells.into())),
        );
        let key = self.fresh_key();
        self.model.type_names.insert(key, written.name.text.clone());
        self.model.classes[id.0].fields.push(Variable {
            name: name.text.clone(),
            span: name.span,
            ty: ty.lowered(),
            role,
            offset,
            key,
        });
        info.field_types.push(ty);
        self.charge(1, name.span)
    }

    fn declare_routines(&mut self, id: ClassId, info: &mut ClassInfo<'a>, class: &'a ast::Class) -> Lowered<()> {
        let mut constructor: Option<Rc<Signature>> = None;
        for routine in &class.routines {
            let is_server = matches!(routine.kind, ast::RoutineKind::Server);
            if !self.is_kept(&routine.annotations, if is_server { &[PRIORITY, GLOBAL_PRIORITY] } else { &[] }) {
                continue;
            }
            let name = routine.name.text.clone();
            let written = Some(routine);
            self.charge(1 + info.routine_names.get(name.as_str()).map_or(0, Vec::len), routine.name.span)?;
            let parameters: Vec<_> =
                routine.parameters.iter().map(|parameter| self.variable_type(&parameter.ty)).collect();
            let (kind, result) = match &routine.kind {
                ast::RoutineKind::Constructor => (RoutineKind::Constructor, Base::Void.into()),
                ast::RoutineKind::Method(result) => {
                    (RoutineKind::Method, self.result_type(result).unwrap_or(Base::Unknown.into()))
                }
                ast::RoutineKind::Server => {
                    let names = routine.parameters.iter().map(|parameter| parameter.name.clone());
                    (RoutineKind::Server(self.selector(&name, &parameters, names)), Base::Void.into())
                }
            };
            let signature = Rc::new(Signature { name, kind, parameters, result, written_in: id, written });
            if kind != RoutineKind::Constructor {
                self.add_routine(info, signature);
            } else if let Some(first) = constructor.replace(signature).and_then(|first| first.written) {
                let hint = format!("the first is on line {}; remove one", self.source.line_of(first.name.span));
                self.error(routine.name.span, "two constructors cannot have the same number of parameters", hint);
            }
        }
        self.model.classes[id.0].constructor = constructor.is_some().then_some(RoutineId(info.routines.len()));
        info.routines.extend(constructor);
        for missing in info.routines.iter().filter(|it| it.is_abstract() && class.kind == ClassKind::Concrete) {
            let message = format!("`{}` has no body for `{}`", class.name.text, missing.name);
            self.error(class.name.span, message, "write one, or make the class `abstract`");
        }
        Ok(())
    }

    /// Adds a method or a server, or overrides the one with its name and parameters.
    fn add_routine(&mut self, info: &mut ClassInfo<'a>, new: Rc<Signature<'a>>) {
        let Some(written) = new.written else { return };
        let same_name = info.routine_names.entry(&written.name.text).or_default();
        let Some(&id) = same_name.iter().find(|id| info.routines[id.0].parameters == new.parameters) else {
            same_name.push(RoutineId(info.routines.len()));
            info.routines.push(new);
            return;
        };
        let old = &info.routines[id.0];
        let first = old.written.map_or(written.name.span, |old| old.name.span);
        if old.written_in == new.written_in && first != written.name.span {
            self.twice(&written.name, first);
        } else if old.kind != new.kind || old.result.lowered() != new.result.lowered() {
            // The class of a rebec result may not be declared yet. `check_overridden_results` sees to it.
            let hint =
                format!("it is declared on line {}; give both the same kind and result", self.source.line_of(first));
            self.error(written.name.span, format!("`{}` does not match what it overrides", new.name), hint);
        } else if !new.is_abstract() {
            info.routines[id.0] = new;
        }
    }

    pub fn selector(&mut self, name: &str, types: &[Ty], names: impl Iterator<Item = ast::Name>) -> SelectorId {
        let key = (name.to_owned(), types.to_vec());
        if let Some(&id) = self.selectors.get(&key) {
            return id;
        }
        let mut parameters = Vec::new();
        for (ast::Name { text: name, span }, ty) in names.zip(types) {
            let offset = size_of(&parameters);
            let key = self.fresh_key();
            parameters.push(Variable { name, span, ty: ty.lowered(), role: Role::Parameter, offset, key });
        }
        self.model.selectors.push(Selector { name: name.to_owned(), parameters });
        *self.selectors.entry(key).or_insert(SelectorId(self.model.selectors.len() - 1))
    }

    /// The constructor, or else the server `initial`.
    pub fn start_routine(&self, class: ClassId) -> Option<RoutineId> {
        let info = &self.classes[class.0];
        let mut initial = info.routine_names.get("initial").into_iter().flatten().copied();
        self.model[class].constructor.or_else(|| initial.find(|id| info.routines[id.0].selector().is_some()))
    }

    /// The type of each cell of the known rebecs.
    pub fn known_types(&self, class: ClassId) -> Vec<Ty> {
        let fields = self.model[class].fields.iter().zip(&self.classes[class.0].field_types);
        let known = fields.filter(|(field, _)| field.role == Role::Known);
        known.flat_map(|(field, ty)| field.cells().map(|_| ty.base.into())).collect()
    }
}
