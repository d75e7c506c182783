//! What each part of a model is called in Erlang, and how its values are written.

use std::collections::{BTreeMap, BTreeSet};

use super::syntax::{self, atom, commas, distinct, macro_name};
use crate::model::{
    Cell, ClassId, Expr, FieldId, Model, Place, RebecId, Root, RoutineId, RoutineKind, Scalar, SelectorId, TableId,
    Type, Variable, arithmetic,
};

const CONSTRUCTOR: &str = "constructor";
/// Erlang's own macros.
const PREDEFINED: [&str; 11] = [
    "MODULE",
    "MODULE_STRING",
    "BASE_MODULE",
    "BASE_MODULE_STRING",
    "FILE",
    "LINE",
    "MACHINE",
    "BEAM",
    "FUNCTION_NAME",
    "FUNCTION_ARITY",
    "OTP_RELEASE",
];
const FEATURE_MACROS: [&str; 2] = ["FEATURE_AVAILABLE", "FEATURE_ENABLED"];

/// What becomes a macro.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Constant<'m> {
    Named(&'m str, Scalar, Cell),
    Table(TableId),
}

pub struct Names<'m> {
    pub model: &'m Model,
    /// The classes that need a record: those with a rebec, and those through which a variable is read.
    pub recorded: BTreeSet<ClassId>,
    classes: Vec<String>,
    rebecs: Vec<String>,
    selectors: Vec<String>,
    fields: Vec<Vec<String>>,
    routines: Vec<Vec<String>>,
    constants: BTreeMap<Constant<'m>, String>,
}

/// The fields of the record of these variables.
pub fn fields(variables: &[Variable]) -> Vec<String> {
    distinct(variables.iter().map(|variable| &variable.name), &[]).iter().map(|name| atom(name)).collect()
}

/// Erlang variables for parameters. They keep clear of the generated ones: `Envelope`, and `S`, `L` or `R` with digits.
pub fn parameters(variables: &[Variable]) -> Vec<String> {
    let capitalised = variables.iter().map(|variable| {
        let mut name = syntax::word(&variable.name);
        name[..1].make_ascii_uppercase();
        let is_generated = matches!(name.trim_end_matches(|c: char| c.is_ascii_digit()), "S" | "L" | "R");
        if is_generated { name + "_" } else { name }
    });
    distinct(capitalised, &["Envelope"])
}

impl<'m> Names<'m> {
    /// `code` is every expression that will be written.
    pub fn new(model: &'m Model, code: impl Iterator<Item = &'m Expr>) -> Self {
        let mut recorded: BTreeSet<_> = model.live_classes().map(|(id, _)| id).collect();
        let mut constants = BTreeSet::new();
        for expr in code {
            expr.walk(&mut |expr| match expr {
                Expr::Named(_, scalar, cell) => {
                    constants.extend(expr.constant_name().map(|name| Constant::Named(name, *scalar, *cell)))
                }
                Expr::Read(Place { root: Root::Table(id), .. }) => _ = constants.insert(Constant::Table(*id)),
                Expr::Read(Place { root: Root::Foreign(_, class, _), .. }) => _ = recorded.insert(*class),
                _ => {}
            });
        }
        let written = constants.iter().map(|constant| match *constant {
            Constant::Named(name, ..) => name,
            Constant::Table(id) => &model[id].name,
        });
        let macros = distinct(written, &[&PREDEFINED[..], &FEATURE_MACROS].concat());
        let classes = || model.classes.iter();
        Self {
            model,
            recorded,
            classes: distinct(classes().map(|class| &class.name), &[]),
            rebecs: distinct(model.rebecs.iter().map(|rebec| &rebec.name), &["null"]),
            selectors: distinct(model.selectors.iter().map(|selector| &selector.name), &[CONSTRUCTOR]),
            fields: classes().map(|class| fields(&class.fields)).collect(),
            routines: classes().map(|class| distinct(class.routines.iter().map(|it| &it.name), &[])).collect(),
            constants: constants.into_iter().zip(macros.iter().map(|name| macro_name(name))).collect(),
        }
    }

    /// Also the name of its record.
    pub fn class(&self, id: ClassId) -> String {
        atom(&self.classes[id.0])
    }

    /// With a colon, as a routine has a dot, so that neither is ever a built-in function.
    pub fn behaviour(&self, class: ClassId, name: &str) -> String {
        atom(&format!("{}:{name}", self.classes[class.0]))
    }

    /// Also the name of the record of its locals.
    pub fn routine(&self, class: ClassId, id: RoutineId) -> String {
        atom(&format!("{}.{}", self.classes[class.0], self.routines[class.0][id.0]))
    }

    pub fn field(&self, class: ClassId, id: FieldId) -> &str {
        &self.fields[class.0][id.0]
    }

    /// The place of a field in its record, which is the same in every subclass.
    pub fn position(&self, class: ClassId, id: FieldId) -> String {
        format!("#{}.{}", self.class(class), self.field(class, id))
    }

    pub fn rebec(&self, id: RebecId) -> String {
        atom(&self.rebecs[id.0])
    }

    pub fn selector(&self, id: SelectorId) -> String {
        atom(&self.selectors[id.0])
    }

    /// The tag of the message that starts a routine. A method has none.
    pub fn tag(&self, kind: RoutineKind) -> Option<String> {
        match kind {
            RoutineKind::Constructor => Some(CONSTRUCTOR.into()),
            RoutineKind::Server(selector) => Some(self.selector(selector)),
            RoutineKind::Method => None,
        }
    }

    pub fn constant(&self, constant: Constant) -> String {
        self.constants.get(&constant).map_or_else(|| self.definition(constant), |name| format!("?{name}"))
    }

    fn definition(&self, constant: Constant) -> String {
        match constant {
            Constant::Named(_, scalar, cell) => self.cell(scalar, cell),
            Constant::Table(id) => self.value(&self.model[id].ty, &self.model[id].cells),
        }
    }

    pub fn macros(&self) -> String {
        self.constants.iter().map(|(&it, name)| format!("-define({name}, {}).\n", self.definition(it))).collect()
    }

    pub fn cell(&self, scalar: Scalar, cell: Cell) -> String {
        match scalar {
            Scalar::Bool => (cell != 0).to_string(),
            Scalar::Byte | Scalar::Short | Scalar::Int => cell.to_string(),
            Scalar::Float | Scalar::Double => syntax::real(arithmetic::real(cell)),
            Scalar::Rebec => RebecId::from_cell(cell).map_or("null".into(), |id| self.rebec(id)),
        }
    }

    pub fn zero(&self, ty: &Type) -> String {
        let cell = self.cell(ty.scalar, 0);
        if ty.is_array() { format!("array([{}], {cell})", commas(&ty.dims)) } else { cell }
    }

    pub fn value(&self, ty: &Type, cells: &[Cell]) -> String {
        match ty.element() {
            Some(element) => {
                format!("{{{}}}", commas(cells.chunks(element.size()).map(|item| self.value(&element, item))))
            }
            None => self.cell(ty.scalar, cells.first().copied().unwrap_or(0)),
        }
    }

    pub fn record(&self, name: &str, variables: &[Variable]) -> String {
        let fields = fields(variables).into_iter().zip(variables);
        let fields = fields.map(|(field, variable)| format!("{field} = {}", self.zero(&variable.ty)));
        syntax::listed(&format!("-record({name}, {{"), fields, "}).")
    }
}
