//! The words that no model declares: where each may stand, and what it means.

use super::index::{FileId, Index, Kind, Place, Receiver};
use super::workspace::Role;

pub struct Word {
    pub text: &'static str,
    pub usage: &'static str,
    /// Empty for a word that means what it does in Java.
    pub meaning: &'static str,
}

const fn word(text: &'static str, usage: &'static str, meaning: &'static str) -> Word {
    Word { text, usage, meaning }
}

const fn java(text: &'static str) -> Word {
    word(text, text, "")
}

/// The kind of place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// In a model, outside its classes.
    TopLevel,
    /// In a class, outside its routines.
    Class,
    Routine,
    Annotation,
    ClassName,
    NewName,
    Member(Option<Receiver>),
    Properties,
    Queries,
}

impl Setting {
    pub fn of(index: &Index, file: FileId, token: usize) -> Self {
        Self::at(index, Place { file, offset: index.tokens(file).span(token).start }, token)
    }

    /// For a word at `place` that is or would be token number `token`.
    pub fn at(index: &Index, place: Place, token: usize) -> Self {
        let is_routine = |kind: Kind| kind.is_callable() || kind == Kind::Constructor;
        let is_in_routine = || {
            let mut routines = index.ids().map(|id| &index[id]).filter(|symbol| is_routine(symbol.kind));
            routines.any(|routine| routine.span.end < place.offset && place.offset <= routine.extent.end)
        };
        match (index.tokens(place.file).before(token), index.role(place.file)) {
            (".", _) => Self::Member(index.receiver(place.file, token - 1)),
            ("new" | "instanceof" | "extends" | "implements", _) => Self::ClassName,
            (_, Role::Properties) => Self::Properties,
            (_, Role::Queries) => Self::Queries,
            ("@", _) => Self::Annotation,
            ("msgsrv" | "reactiveclass", _) => Self::NewName,
            _ if index.class_at(place).is_none_or(|class| place.offset < index[class].span.start) => Self::TopLevel,
            _ if is_in_routine() => Self::Routine,
            _ => Self::Class,
        }
    }
}

const TOP_LEVEL: &[Word] = &[
    word(
        "reactiveclass",
        "reactiveclass Name(bag size) { … }",
        "A class of rebecs. Each serves one message at a time.",
    ),
    word("env", "env int NAME = 1;", "A constant, which -D can set."),
    word("featurevar", "featurevar NAME;", "A boolean constant that is true, for @feature."),
    word("main", "main { Class name(known rebecs):(arguments); }", "The rebecs that the model starts with."),
    java("interface"),
    java("abstract"),
    java("extends"),
    java("implements"),
];

const CLASS: &[Word] = &[
    word("msgsrv", "msgsrv name(parameters) { … }", "A message server: what a rebec does when it takes that message."),
    word("knownrebecs", "knownrebecs { Class name; }", "The rebecs that this one is given in main, to send to."),
    word("statevars", "statevars { int name; }", "The variables that a rebec keeps between messages."),
    word("Timer", "Timer name;", "A state variable that grows with time, unless it is -1."),
    java("abstract"),
    java("extends"),
    java("implements"),
    java("void"),
];

const TYPES: &[Word] = &[
    java("boolean"),
    java("byte"),
    java("short"),
    java("int"),
    java("float"),
    java("double"),
    java("String"),
    word("ReactiveClass", "ReactiveClass", "A rebec of any class, or null."),
];

const ROUTINE: &[Word] = &[
    word("self", "self", "The rebec that runs this code."),
    word("sender", "ReactiveClass sender", "The rebec that sent the message being served."),
    word("delay", "delay(int time)", "Keeps the rebec busy for so long. delay(2..5) takes any time from 2 to 5."),
    word("after", "rebec.server() after(int time)", "The message arrives so long after it is sent."),
    word("deadline", "rebec.server() deadline(int time)", "The message must be taken within so long after it is sent."),
    word("assertion", "assertion(boolean condition)", "The model fails if the condition is false here."),
    word("pAlt", "pAlt { prob(0.3): { … } prob(0.7): { … } }", "Runs one of the blocks, by chance."),
    word("prob", "prob(0.3): { … }", "A block of a pAlt, with its probability."),
    word("new", "new Class(known rebecs):(arguments)", "Creates a rebec."),
    word("now", "int now", "The time since the start."),
    word("currentMessageArrival", "int currentMessageArrival", "When the message being served arrived."),
    word("currentMessageDeadline", "int currentMessageDeadline", "Its deadline, or 2147483647 if it has none."),
    word("currentMessageWaitingTime", "int currentMessageWaitingTime", "The time since it arrived."),
    word("startTimer", "startTimer(Timer timer)", "Sets the timer to 0."),
    word("stopTimer", "stopTimer(Timer timer)", "Sets the timer to -1, where it stays."),
    word("getTimerValue", "int getTimerValue(Timer timer)", "The time since its start, or -1."),
    word("getAllActors", "ArrayList<ReactiveClass> getAllActors()", "The rebecs of main."),
    java("if"),
    java("else"),
    java("while"),
    java("for"),
    java("switch"),
    java("case"),
    java("default"),
    java("break"),
    java("continue"),
    java("return"),
    java("instanceof"),
];

const LITERALS: &[Word] = &[java("true"), java("false"), java("null")];

const MATHEMATICS: &[Word] = &[
    word("abs", "abs(x)", "The number without its sign."),
    word("min", "min(x, y)", "The smaller number."),
    word("max", "max(x, y)", "The larger number."),
    word("sqrt", "double sqrt(double x)", "The square root."),
    word("pow", "double pow(double x, double y)", "x to the power of y."),
    word("exp", "double exp(double x)", "e to the power of x."),
    word("log", "double log(double x)", "The natural logarithm."),
    word("sin", "double sin(double x)", "The sine of an angle in radians."),
    word("cos", "double cos(double x)", "The cosine of an angle in radians."),
    word("tan", "double tan(double x)", "The tangent of an angle in radians."),
    word("floor", "double floor(double x)", "Rounds down."),
    word("ceil", "double ceil(double x)", "Rounds up."),
];

const ANNOTATIONS: &[Word] = &[
    word(
        "priority",
        "@priority(int rank)",
        "Of servers or rebecs that tie, the one with the smallest rank goes first.",
    ),
    word("globalPriority", "@globalPriority(int rank)", "Ranks a server among those of all rebecs."),
    word("feature", "@feature(boolean condition)", "Keeps what follows only if the condition is true."),
];

const ARRAY: &[Word] = &[word("length", "int length", "How many cells the array has.")];

const ACTORS: &[Word] = &[
    word("size", "int size()", "How many rebecs main has."),
    word("get", "ReactiveClass get(int index)", "A rebec of main, counted from 0."),
];

const CONDITIONS: &[Word] = &[
    word(
        "bagSize",
        "int bagSize(rebec)",
        "The slots in use: messages that wait, are on their way or are being served.",
    ),
    word(
        "running",
        "boolean running(rebec.server)",
        "The rebec is in a delay of that server, or with running(rebec) of any.",
    ),
    word("deadlock", "boolean deadlock", "No message is left and nobody is in a delay."),
    word("not", "not p", "Like !, but it binds less tightly than a comparison."),
    word("and", "p and q", "Both are true."),
    word("or", "p or q", "At least one is true."),
    word("imply", "p imply q", "If p is true, so is q."),
];

const PROPERTIES: &[Word] = &[
    word("property", "property { define { … } Assertion { … } }", "Holds the blocks of a property file."),
    word("define", "define { name = rebec.variable > 0; }", "Names for values, to use in formulas and queries."),
    word("Assertion", "Assertion { name: condition; }", "Conditions that must be true in every state."),
    word("TCTL", "TCTL { name: AG(time <= 10, p); }", "Formulas about all runs or some, with bounds on time."),
    word("LTL", "LTL { name: G(F(p)); }", "Formulas that every run must satisfy."),
    word("time", "time <= 10", "Bounds an operator of TCTL, counted from the state in which it is read."),
    word("AG", "AG(time <= 10, p)", "On every run, p is true at all times within the bound."),
    word("AF", "AF(time <= 10, p)", "On every run, p is true at some time within the bound."),
    word("AU", "AU(time <= 10, p, q)", "On every run, q is true within the bound, and p until then."),
    word("EG", "EG(time <= 10, p)", "On some run, p is true at all times within the bound."),
    word("EF", "EF(time <= 10, p)", "On some run, p is true at some time within the bound."),
    word("EU", "EU(time <= 10, p, q)", "On some run, q is true within the bound, and p until then."),
    word("G", "G(p)", "p is true from now on."),
    word("F", "F(p)", "p is true now or later."),
    word("X", "X(p)", "p is true in the next state."),
    word("U", "U(p, q)", "q is true now or later, and p until then."),
    word("W", "W(p, q)", "p is true until q is, or for ever."),
];

const QUERIES: &[Word] = &[
    word("A", "A[] p, A<> p", "On every run, p is always true ([]), or comes true (<>)."),
    word("E", "E<> p, E[] p", "On some run, p comes true (<>), or is always true ([])."),
    word("sup", "sup: e, sup{p}: e", "The greatest value of e in any state, or in those with p."),
    word("inf", "inf: e, inf{p}: e", "The least value of e in any state, or in those with p."),
    word("P", "P>=0.9 [F p]", "The chance of reaching p is within this bound, for every scheduler."),
    word("Pmin", "Pmin=? [F<=10 p]", "The least chance of reaching p, ever or within a time."),
    word("Pmax", "Pmax=? [F<=10 p]", "The greatest chance of reaching p, ever or within a time."),
    word("Tmin", "Tmin=? [F p]", "The least expected time to reach p."),
    word("Tmax", "Tmax=? [F p]", "The greatest expected time to reach p."),
    word("G", "[G p], [G<=10 p]", "p stays true, for ever or for that time."),
    word("F", "[F p], [F<=10 p]", "p comes true, ever or within that time."),
    word("U", "[p U q]", "q comes true, and p is true until then."),
];

pub fn words(setting: Setting) -> impl Iterator<Item = &'static Word> {
    let groups: &[&[Word]] = match setting {
        Setting::TopLevel => &[TOP_LEVEL, TYPES, LITERALS],
        Setting::Class => &[CLASS, TYPES, LITERALS],
        Setting::Routine => &[ROUTINE, TYPES, LITERALS, MATHEMATICS],
        Setting::Annotation => &[ANNOTATIONS],
        Setting::Member(Some(Receiver::Array)) => &[ARRAY],
        Setting::Member(Some(Receiver::Actors)) => &[ACTORS],
        Setting::Member(_) | Setting::ClassName | Setting::NewName => &[],
        Setting::Properties => &[PROPERTIES, CONDITIONS, LITERALS, MATHEMATICS],
        Setting::Queries => &[QUERIES, CONDITIONS, LITERALS, MATHEMATICS],
    };
    groups.iter().copied().flatten()
}
