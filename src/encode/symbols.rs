//! What the network calls each part of the model, and where it keeps it.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::names::{NameSpace, Namer};
use super::reals::Reals;
use crate::model::code::statements;
use crate::model::{
    Cell, Class, ClassId, Expr, Place, RebecId, Role, Root, RoutineId, Scalar, SelectorId, StmtKind, Type, VarKey,
    Variable,
};
use crate::reduce::Reduced;
use crate::uppaal::ast as u;
use crate::uppaal::build::{int, list, var};

const CLASS_ENDINGS: [&str; 17] = [
    "BOUND", "EMPTY", "ID", "index", "slot", "message", "rebecs", "rank", "standing", "bag", "before", "post",
    "remove", "ties", "survey", "advance", "let_in",
];
pub const MESSAGE_HEAD: [&str; 5] = ["arrives", "server", "expires", "sender", "window"];

/// Where a state variable is.
#[derive(Clone, Debug)]
pub enum Home {
    /// A variable of the template.
    Own(String),
    /// A known rebec that never changes: a parameter of the template.
    Fixed(String),
    /// A global array, because other rebecs or `Release` read it. Rebecs of one class are at their `place`.
    Shared { array: String, by_id: bool },
    /// Sliced away.
    Absent,
}

pub struct Server {
    pub routine: RoutineId,
    pub selector: SelectorId,
    /// Its number, which follows the order of priority.
    pub constant: String,
    /// For each parameter that it reads, the field of the message.
    pub fields: Vec<Option<String>>,
}

pub struct ClassSymbols {
    pub template: String,
    pub homes: Vec<Home>,
    pub servers: Vec<Server>,
    /// The fields of a message after its head. Servers share those of one name and type.
    pub payload: Vec<(String, Type)>,
    pub keeps_sender: bool,
    /// Whether a message has a field for its deadline.
    pub keeps_deadline: bool,
    /// The place of each routine among `servers`.
    places: HashMap<RoutineId, usize>,
}

impl ClassSymbols {
    pub fn server(&self, routine: RoutineId) -> Option<&Server> {
        Some(&self.servers[*self.places.get(&routine)?])
    }

    /// One of the class's global names, such as `Server_bag`.
    pub fn name(&self, ending: &str) -> String {
        format!("{}_{ending}", self.template)
    }
}

pub struct Symbols {
    pub processes: Vec<String>,
    pub ids: Vec<String>,
    /// By rebec: its place among those of its class.
    pub places: Vec<usize>,
    /// Of the classes that have rebecs.
    pub classes: BTreeMap<ClassId, ClassSymbols>,
    /// For each shared variable, one rebec that has it, and its home.
    pub shared: HashMap<VarKey, (RebecId, Home)>,
    pub reals: Reals,
}

pub fn uppaal_type(ty: &Type) -> u::Type {
    let scalar = match ty.scalar {
        Scalar::Bool => u::Type::bool(),
        Scalar::Byte => "java_byte".into(),
        Scalar::Short => "java_short".into(),
        Scalar::Rebec => "rebec_t".into(),
        Scalar::Int => "java_int".into(),
        Scalar::Float | Scalar::Double => "real_t".into(),
    };
    ty.dims.iter().fold(scalar, |ty, &length| ty.array(length))
}

/// The messages that some send gives a deadline.
pub fn with_deadline(model: &crate::model::Model) -> HashSet<SelectorId> {
    let sends =
        model.statements().filter_map(|stmt| if let StmtKind::Send(send) = &stmt.kind { Some(send) } else { None });
    sends.filter(|send| send.deadline.is_some()).map(|send| send.selector).collect()
}

/// The fields that other rebecs, these predicates or `Release` read.
fn shared_keys(reduced: &Reduced, observed: &[&Expr]) -> HashSet<VarKey> {
    let model = &reduced.model;
    let mut keys = model.foreign_reads(observed);
    let fields = model.live_classes().flat_map(|(_, class)| &class.fields);
    keys.extend(fields.filter(|it| it.is_timer() || reduced.numbers.of(it).is_some()).map(|it| it.key));
    keys
}

impl Symbols {
    /// Also gives the name space of each template. `observed` are the predicates that observers read.
    pub fn new(
        reduced: &Reduced,
        observed: &[&Expr],
        reals: Reals,
        namer: &mut Namer,
    ) -> (Self, BTreeMap<ClassId, NameSpace>) {
        let model = &reduced.model;
        let processes: Vec<_> = model.rebecs.iter().map(|rebec| namer.process(&rebec.name)).collect();
        let templates: Vec<_> =
            model.live_classes().map(|(_, class)| namer.family(&class.name, &CLASS_ENDINGS)).collect();
        let ids = processes.iter().map(|name| namer.global(&format!("{name}_id"))).collect();
        let mut symbols = Self {
            processes,
            ids,
            places: vec![0; model.rebecs.len()],
            classes: BTreeMap::new(),
            shared: HashMap::new(),
            reals,
        };
        let keys = shared_keys(reduced, observed);
        for ((_, class), template) in model.live_classes().zip(&templates) {
            class.instances.iter().enumerate().for_each(|(place, id)| symbols.places[id.0] = place);
            for field in class.fields.iter().filter(|field| keys.contains(&field.key)) {
                if let Some((_, Home::Shared { by_id, .. })) = symbols.shared.get_mut(&field.key) {
                    *by_id = true;
                } else {
                    let array = namer.global(&format!("{template}_{}", field.name));
                    symbols.shared.insert(field.key, (class.instances[0], Home::Shared { array, by_id: false }));
                }
            }
        }
        let mut spaces = BTreeMap::new();
        let with_deadline = with_deadline(model);
        for ((id, class), template) in model.live_classes().zip(templates) {
            let homes = symbols.homes(reduced, class, namer, spaces.entry(id).or_insert_with(NameSpace::template));
            let (servers, payload) = servers(class, &template, namer);
            let keeps_sender = servers.iter().any(|server| class[server.routine].effects.reads_sender);
            let keeps_deadline = servers.iter().any(|server| with_deadline.contains(&server.selector));
            let places = servers.iter().map(|server| server.routine).zip(0..).collect();
            symbols
                .classes
                .insert(id, ClassSymbols { template, homes, servers, payload, keeps_sender, keeps_deadline, places });
        }
        (symbols, spaces)
    }

    fn homes(&self, reduced: &Reduced, class: &Class, namer: &mut Namer, space: &mut NameSpace) -> Vec<Home> {
        let mut is_assigned = vec![false; class.fields.len()];
        for stmt in class.routines.iter().flat_map(|routine| statements(&routine.body)) {
            if let StmtKind::Assign(Place { root: Root::Field(field), .. }, _) = &stmt.kind {
                is_assigned[field.0] = true;
            }
        }
        let home = |(field, is_assigned): (&Variable, bool)| match self.shared.get(&field.key) {
            Some((_, shared)) => shared.clone(),
            None if !reduced.keeps(field) => Home::Absent,
            None if field.role == Role::Known && !is_assigned && !field.ty.is_array() => {
                Home::Fixed(namer.inner(&field.name, space, None))
            }
            None => Home::Own(namer.inner(&field.name, space, None)),
        };
        class.fields.iter().zip(is_assigned).map(home).collect()
    }

    pub fn literal(&self, scalar: Scalar, cell: Cell) -> u::Expr {
        match scalar {
            Scalar::Bool => (cell != 0).into(),
            Scalar::Rebec => var(RebecId::from_cell(cell).map_or("NULL", |id| &self.ids[id.0])),
            Scalar::Float | Scalar::Double => int(self.reals.rank(cell)),
            _ if cell == Cell::from(i32::MIN) => var("INT_LOW"),
            _ => int(cell),
        }
    }

    pub fn initialiser(&self, ty: &Type, cells: &[Cell]) -> u::Initialiser {
        match ty.element() {
            Some(element) => list(cells.chunks(element.size()).map(|item| self.initialiser(&element, item))),
            None => self.literal(ty.scalar, cells[0]).into(),
        }
    }
}

fn servers(class: &Class, template: &str, namer: &mut Namer) -> (Vec<Server>, Vec<(String, Type)>) {
    let mut listed: Vec<_> = class.servers.iter().collect();
    listed.sort_by_key(|&(_, &routine)| (class[routine].priority, routine));
    let mut payload = Vec::new();
    let mut known = HashMap::new();
    let mut space = NameSpace::of(&MESSAGE_HEAD);
    let server = |(&selector, &id): (&SelectorId, &RoutineId)| {
        let routine = &class[id];
        let field = |(parameter, is_read): (&Variable, bool)| {
            let fresh = || {
                payload.push((namer.inner(&parameter.name, &mut space, None), parameter.ty.clone()));
                payload[payload.len() - 1].0.clone()
            };
            is_read.then(|| known.entry((parameter.name.clone(), parameter.ty.clone())).or_insert_with(fresh).clone())
        };
        let fields = routine.parameters().iter().zip(routine.read_parameters()).map(field).collect();
        Server { routine: id, selector, constant: namer.global(&format!("{template}_{}", routine.name)), fields }
    };
    (listed.into_iter().map(server).collect(), payload)
}

/// Runs `each` on every cell of an array, or once on a scalar.
pub fn for_cells(
    dims: &[usize],
    each: impl FnOnce(&dyn Fn(u::Expr) -> u::Expr) -> Vec<u::Statement>,
) -> Vec<u::Statement> {
    let indices: Vec<_> = (0..dims.len()).map(super::names::loop_index).collect();
    let body = each(&|array| indices.iter().fold(array, |array, index| array.at(index)));
    indices
        .iter()
        .zip(dims)
        .rfold(body, |body, (index, &length)| vec![u::Statement::for_each(index, u::Type::range(0, length - 1), body)])
}
