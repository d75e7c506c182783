//! The checked and lowered model, with its checks: data only.
//!
//! Lowering leaves little of the surface language. Inheritance is flattened, expressions have no side effects, and
//! `break`, `continue`, `switch` and `for` have become flags, `if` and `while`.

pub mod arithmetic;
pub mod check;
pub mod code;
mod effects;
pub mod fault;
pub mod linear;
pub mod measure;
pub mod phrase;
pub mod types;

use std::collections::{BTreeMap, HashMap, HashSet};

pub use code::{Builtin, Expr, Place, Root, Scope, Send, Spelling, Stmt, StmtKind};
pub use effects::Effects;
pub use types::{Cell, Scalar, Type};

use crate::source::{Source, Span};

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident $(in $owner:ident.$list:ident: $item:ty)?;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub usize);
        $(
            impl std::ops::Index<$id> for $owner {
                type Output = $item;

                fn index(&self, id: $id) -> &$item {
                    &self.$list[id.0]
                }
            }
        )?
    )*};
}

ids! {
    ClassId in Model.classes: Class;
    RebecId in Model.rebecs: Rebec;
    SelectorId in Model.selectors: Selector;
    TableId in Model.tables: Table;
    SiteId in Model.deadline_sites: DeadlineSite;
    AssertionId in Model.assertions: Assertion;
    /// Names a variable in the whole model. An inherited variable has its parent's key, and a server's parameter
    /// has its selector's.
    VarKey;
    RoutineId in Class.routines: Routine;
    /// A subclass keeps the numbers of its parent's fields.
    FieldId in Class.fields: Variable;
    LocalId in Routine.locals: Variable;
}

impl RebecId {
    /// The value of a reference to this rebec. `null` is 0.
    pub fn cell(self) -> Cell {
        self.0 as Cell + 1
    }

    pub fn from_cell(cell: Cell) -> Option<Self> {
        usize::try_from(cell).ok()?.checked_sub(1).map(Self)
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    pub source: Source,
    pub rules: Rules,
    /// Of each class that is created.
    pub pool: Capacity,
    pub classes: Vec<Class>,
    /// Those of `main` in its order, then the pools.
    pub rebecs: Vec<Rebec>,
    pub selectors: Vec<Selector>,
    pub tables: Vec<Table>,
    pub deadline_sites: Vec<DeadlineSite>,
    pub assertions: Vec<Assertion>,
    /// For each weighted choice, by its place: the chances of its alternatives, which are positive and sum to 1.
    pub weights: HashMap<Span, Vec<measure::Exact>>,
    /// The conditions that the property file defines, in its order.
    pub definitions: Vec<(String, Expr)>,
    /// For each field: its type as it is written, without dimensions.
    pub type_names: HashMap<VarKey, String>,
    /// How many [`VarKey`]s there are.
    pub keys: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rules {
    pub time: Time,
    pub ties: Ties,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Time {
    /// One clock. A `delay` ends a step.
    #[default]
    Global,
    /// A clock per rebec. The least time tag goes first, and a server runs whole.
    Floating,
}

/// The order in which messages with equal arrival times are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ties {
    #[default]
    Any,
    Fifo,
}

#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    pub span: Span,
    pub bag: Capacity,
    /// Known rebecs and state variables, the parent's first.
    pub fields: Vec<Variable>,
    pub routines: Vec<Routine>,
    pub constructor: Option<RoutineId>,
    pub servers: BTreeMap<SelectorId, RoutineId>,
    pub instances: Vec<RebecId>,
    /// The instances that `new` hands out, in order.
    pub pool: Vec<RebecId>,
}

/// How much a bag or a pool holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capacity {
    Stated(usize),
    /// The user gives no bound. This one is the checker's own, so passing it is no fault of the model.
    Assumed(usize),
}

impl Capacity {
    pub fn slots(self) -> usize {
        let (Self::Stated(slots) | Self::Assumed(slots)) = self;
        slots
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub role: Role,
    /// Where its cells start among those of its rebec, routine or message.
    pub offset: usize,
    pub key: VarKey,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Known,
    State,
    Timer,
    Parameter,
    Local,
    /// Made by lowering.
    Temporary,
}

impl Variable {
    pub fn is_timer(&self) -> bool {
        self.role == Role::Timer
    }

    pub fn cells(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.ty.size()
    }
}

/// How many cells these variables take together.
pub fn size_of(variables: &[Variable]) -> usize {
    variables.last().map_or(0, |last| last.cells().end)
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub name: String,
    pub span: Span,
    pub kind: RoutineKind,
    /// The parameters come first.
    pub locals: Vec<Variable>,
    pub parameter_count: usize,
    /// The local that holds the result when the routine ends.
    pub result: Option<LocalId>,
    pub body: Vec<Stmt>,
    /// Orders the tied messages of one rebec.
    pub priority: Rank,
    pub global_priority: Rank,
    pub effects: Effects,
}

impl Routine {
    pub fn parameters(&self) -> &[Variable] {
        &self.locals[..self.parameter_count]
    }

    /// For each parameter, whether anything reads it.
    pub fn read_parameters(&self) -> Vec<bool> {
        let mut is_read = vec![false; self.locals.len()];
        for stmt in code::statements(&self.body) {
            stmt.walk_expressions(&mut |expr| {
                if let Expr::Read(Place { root: Root::Local(local), .. }) = expr {
                    is_read[local.0] = true;
                }
            });
        }
        is_read.truncate(self.parameter_count);
        is_read
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RoutineKind {
    Constructor,
    Server(SelectorId),
    Method,
}

/// The smallest goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    /// The message that starts a rebec.
    First,
    Stated(i64),
    Last,
}

/// A kind of message: a server's name with its parameter types.
#[derive(Clone, Debug)]
pub struct Selector {
    pub name: String,
    pub parameters: Vec<Variable>,
}

/// A constant array.
#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub ty: Type,
    pub cells: Vec<Cell>,
    pub spellings: Spellings,
}

/// By their places among some cells: those that are written with the names of constants.
pub type Spellings = BTreeMap<usize, Expr>;

#[derive(Clone, Debug)]
pub struct Rebec {
    pub name: String,
    pub span: Span,
    pub class: ClassId,
    pub priority: Rank,
    /// Its known rebecs and state variables before anything runs.
    pub cells: Vec<Cell>,
    pub start: Start,
    /// Of the arguments of its start.
    pub spellings: Spellings,
}

#[derive(Clone, Debug)]
pub enum Start {
    Constructor(Vec<Cell>),
    /// The older dialect: this message is the first in the bag.
    Initial(SelectorId, Vec<Cell>),
    Idle,
    /// Waits for a `new`.
    Pooled,
}

impl Start {
    pub fn arguments(&self) -> &[Cell] {
        match self {
            Self::Constructor(cells) | Self::Initial(_, cells) => cells,
            Self::Idle | Self::Pooled => &[],
        }
    }
}

/// A send that has a deadline.
#[derive(Clone, Debug)]
pub struct DeadlineSite {
    pub span: Span,
    pub selector: SelectorId,
}

#[derive(Clone, Debug)]
pub struct Assertion {
    pub span: Span,
    pub text: Option<String>,
    /// Each test that it is lowered to, as it is written. A test with side effects has none.
    pub wordings: Vec<(Expr, std::sync::Arc<phrase::Phrase>)>,
}

impl Model {
    pub fn empty(source: Source, rules: Rules, pool: Capacity) -> Self {
        Self {
            source,
            rules,
            pool,
            classes: Vec::new(),
            rebecs: Vec::new(),
            selectors: Vec::new(),
            tables: Vec::new(),
            deadline_sites: Vec::new(),
            assertions: Vec::new(),
            weights: HashMap::new(),
            definitions: Vec::new(),
            type_names: HashMap::new(),
            keys: 0,
        }
    }

    pub fn class_of(&self, rebec: RebecId) -> &Class {
        &self[self[rebec].class]
    }

    /// The variables that a rebec starts with, and their values: its fields, and its first routine's parameters.
    pub fn start_values<'m>(&'m self, rebec: &'m Rebec) -> impl Iterator<Item = (&'m Variable, &'m [Cell])> {
        let class = &self[rebec.class];
        let parameters = match (&rebec.start, class.constructor) {
            (Start::Initial(selector, _), _) => &self[*selector].parameters[..],
            (Start::Constructor(_), Some(constructor)) => class[constructor].parameters(),
            _ => &[],
        };
        let fields = class.fields.iter().map(|field| (field, &rebec.cells[field.cells()]));
        fields.chain(parameters.iter().map(|parameter| (parameter, &rebec.start.arguments()[parameter.cells()])))
    }

    pub fn rebec_ids(&self) -> impl Iterator<Item = RebecId> + use<> {
        (0..self.rebecs.len()).map(RebecId)
    }

    /// The condition that this rebec is in a delay.
    pub fn is_busy(&self, rebec: RebecId) -> Expr {
        Expr::Running(rebec, (0..self.class_of(rebec).routines.len()).map(RoutineId).collect())
    }

    /// The condition that there is no message anywhere, and nobody in a delay.
    pub fn deadlock(&self) -> Expr {
        let is_done = |id| Expr::BagSize(id).equals(Expr::int(0)).and(self.is_busy(id).negated());
        Expr::all(self.rebec_ids().map(is_done).collect())
    }

    /// The classes that have a rebec.
    pub fn live_classes(&self) -> impl Iterator<Item = (ClassId, &Class)> {
        let classes = self.classes.iter().enumerate().map(|(id, class)| (ClassId(id), class));
        classes.filter(|(_, class)| !class.instances.is_empty())
    }

    /// Every routine that can run.
    pub fn scopes(&self) -> impl Iterator<Item = Scope<'_>> {
        self.live_classes().flat_map(move |(_, class)| {
            let reachable = class.routines.iter().filter(|routine| routine.effects.reachable);
            reachable.map(move |routine| Scope::new(self, class, routine))
        })
    }

    /// Every statement that can run.
    pub fn statements(&self) -> impl Iterator<Item = &Stmt> {
        self.scopes().flat_map(|scope| code::statements(scope.body))
    }

    pub fn server(&self, rebec: RebecId, selector: SelectorId) -> Option<&Routine> {
        let class = self.class_of(rebec);
        class.servers.get(&selector).map(|&id| &class[id])
    }

    /// Whether a state must keep the time since the start.
    pub fn reads_absolute_time(&self) -> bool {
        self.live_classes().any(|(_, class)| class.effects().reads_absolute_time)
    }

    /// The fields that these predicates read, or the code of another rebec than their own.
    pub fn foreign_reads(&self, predicates: &[&Expr]) -> HashSet<VarKey> {
        let mut keys = HashSet::new();
        let mut note = |expr: &Expr| {
            if let Expr::Read(Place { root: Root::Foreign(_, class, field), .. }) = expr {
                keys.insert(self[*class][*field].key);
            }
        };
        predicates.iter().for_each(|predicate| predicate.walk(&mut note));
        self.statements().for_each(|stmt| stmt.walk_expressions(&mut note));
        keys
    }

    pub fn uses_time(&self) -> bool {
        self.statements().any(|stmt| match &stmt.kind {
            StmtKind::Send(send) => send.deadline.is_some() || send.after != Expr::int(0),
            other => matches!(other, StmtKind::Delay(_)),
        })
    }

    /// Whether servers, and not rebecs, are ranked against each other.
    pub fn has_global_priorities(&self) -> bool {
        self.classes.iter().flat_map(|class| &class.routines).any(|routine| routine.global_priority != Rank::Last)
    }

    /// Whether the constructors can leave more than one state.
    pub fn has_several_starts(&self) -> bool {
        let constructed = self.rebecs.iter().filter(|rebec| matches!(rebec.start, Start::Constructor(_)));
        constructed.map(|rebec| &self[rebec.class]).any(|it| it.constructor.is_some_and(|id| it[id].effects.chooses))
    }

    pub fn has_pools(&self) -> bool {
        self.classes.iter().any(|class| !class.pool.is_empty())
    }

    /// How many rebecs of its class are created before this one. Nothing for a rebec of `main`.
    pub fn place_in_pool(&self, rebec: RebecId) -> Option<usize> {
        self.class_of(rebec).pool.binary_search(&rebec).ok()
    }

    pub fn line(&self, span: Span) -> usize {
        self.source.line_of(span)
    }

    /// A piece of the model's text, on one line.
    pub fn quote(&self, span: Span) -> String {
        self.source.slice(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// A value as the model would write it.
    pub fn show(&self, ty: &Type, cells: &[Cell]) -> String {
        if let Some(element) = ty.element() {
            let items: Vec<_> = cells.chunks(element.size()).map(|item| self.show(&element, item)).collect();
            return format!("{{{}}}", items.join(", "));
        }
        let cell = cells.first().copied().unwrap_or(0);
        match ty.scalar {
            Scalar::Bool => (cell != 0).to_string(),
            Scalar::Byte | Scalar::Short | Scalar::Int => cell.to_string(),
            Scalar::Float => format!("{:?}", arithmetic::real(cell) as f32),
            Scalar::Double => format!("{:?}", arithmetic::real(cell)),
            Scalar::Rebec => RebecId::from_cell(cell).map_or("null", |id| &self[id].name).to_owned(),
        }
    }
}

impl Class {
    /// What its routines do, taken together.
    pub fn effects(&self) -> Effects {
        let reachable = self.routines.iter().map(|routine| routine.effects).filter(|effects| effects.reachable);
        reachable.fold(Effects::default(), Effects::with)
    }

    /// How deep calls may nest. Recursion with very large frames gets less, to bound the stack.
    pub fn deepest_call(&self) -> usize {
        let recursive = self.routines.iter().filter(|routine| routine.effects.recursive);
        let largest = recursive.map(|routine| size_of(&routine.locals)).max().unwrap_or(0);
        (fault::STACK_CELLS / (largest + 1)).min(fault::DEEPEST_CALL)
    }

    pub fn timers(&self) -> impl Iterator<Item = usize> {
        self.fields.iter().filter(|field| field.role == Role::Timer).flat_map(Variable::cells)
    }
}
