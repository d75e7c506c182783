//! A constructor, server or method as a function from the rebec's record to the next one.

use super::expression::{Records, Writer, may_fail};
use super::names::{self, Names};
use super::syntax::{commas, comment, indented, string};
use super::versions::{Record, Versions};
use crate::model::fault::Fault;
use crate::model::{
    ClassId, Expr, LocalId, Place, Root, Routine, RoutineId, Scalar, Scope, Send, Stmt, StmtKind, Variable,
};

/// What a block gives when it has run.
#[derive(Clone, Copy)]
enum Ending<'a> {
    /// Nothing follows it in the routine.
    Result,
    Records(&'a [Record]),
}

struct Function<'a> {
    names: &'a Names<'a>,
    class: ClassId,
    id: RoutineId,
    routine: &'a Routine,
    versions: Versions<'a>,
    quoted_line: usize,
    returns_early: bool,
}

/// The record of the routine's locals, and its function.
pub fn write(names: &Names, class: ClassId, id: RoutineId) -> String {
    let routine = &names.model[class][id];
    let versions = Versions::new(names, class, id);
    let mut function = Function { names, class, id, routine, versions, quoted_line: 0, returns_early: false };
    // The first time only finds the variables that are never read, which Erlang wants marked.
    function.whole();
    function.versions.rewind();
    function.whole()
}

impl<'a> Function<'a> {
    fn whole(&mut self) -> String {
        let name = self.names.routine(self.class, self.id);
        let parameters = names::parameters(self.routine.parameters());
        self.quoted_line = 0;
        let mut text = self.quote(self.names.model.line(self.routine.span));
        let head = commas([&self.versions.bind(Record::State)].into_iter().chain(&parameters));
        let mut body = String::new();
        if !self.routine.locals.is_empty() {
            text += &(self.names.record(&name, &self.routine.locals) + "\n");
            let given = self.versions.local_fields.iter().zip(&parameters);
            let given = commas(given.map(|(field, value)| format!("{field} = {value}")));
            body = format!("{} = #{name}{{{given}}},\n", self.versions.bind(Record::Locals));
        }
        body += &self.block(&self.routine.body, Ending::Result);
        if self.returns_early {
            body = format!("try\n{}\ncatch\n    throw:{{return, R}} -> R\nend", indented(&body));
        }
        format!("{text}{name}({head}) ->\n{}.\n", indented(&body))
    }

    /// A line of the model as a comment, unless the last comment shows it.
    fn quote(&mut self, line: usize) -> String {
        if std::mem::replace(&mut self.quoted_line, line) == line {
            return String::new();
        }
        let source = &self.names.model.source;
        comment(&format!("{line}: {}", source.slice(source.line_span(line)).trim())) + "\n"
    }

    fn scope(&self) -> Scope<'a> {
        Scope::new(self.names.model, &self.names.model[self.class], self.routine)
    }

    fn writer(&mut self) -> Writer<'_> {
        Writer { names: self.names, scope: self.scope(), records: &mut self.versions }
    }

    fn value(&mut self, expr: &Expr, wanted: Scalar) -> String {
        self.writer().value(expr, wanted)
    }

    fn arguments(&mut self, first: String, arguments: &[Expr], parameters: &[Variable]) -> String {
        let values = arguments.iter().zip(parameters).map(|(value, to)| self.value(value, to.ty.scalar));
        commas([first].into_iter().chain(values))
    }

    fn result(&mut self) -> String {
        let state = self.versions.read(Record::State);
        match self.routine.result {
            Some(local) => format!("{{{state}, {}}}", self.versions.local(local)),
            None => state,
        }
    }

    fn block(&mut self, block: &[Stmt], ending: Ending) -> String {
        let mut text = String::new();
        for (place, stmt) in block.iter().enumerate() {
            text += &self.preamble(stmt);
            match (&stmt.kind, ending, place + 1 == block.len()) {
                (StmtKind::If(test, then, otherwise), _, true) => {
                    return text + &self.case(test, then, otherwise, ending);
                }
                (StmtKind::Return, Ending::Result, true) => break,
                (StmtKind::Return, _, true) => return text + &self.statement(stmt),
                _ => text += &(self.statement(stmt) + ",\n"),
            }
        }
        text + &match ending {
            Ending::Result => self.result(),
            Ending::Records(records) => self.versions.together(records, Versions::read),
        }
    }

    /// The statement's line as a comment, and as a note to the run if the statement can fail.
    fn preamble(&mut self, stmt: &Stmt) -> String {
        let line = self.names.model.line(stmt.span);
        let can_fail = match &stmt.kind {
            StmtKind::Assign(place, value) => !place.indices.is_empty() || may_fail(value),
            StmtKind::If(test, ..) => may_fail(test),
            // A loop notes its line in its test.
            StmtKind::Clear(_) | StmtKind::Return | StmtKind::While(..) => false,
            _ => true,
        };
        self.quote(line) + &if can_fail { format!("line({line}), ") } else { String::new() }
    }

    fn statement(&mut self, stmt: &Stmt) -> String {
        let model = self.names.model;
        match &stmt.kind {
            StmtKind::Assign(place, value) => self.assign(place, value),
            StmtKind::Clear(local) => self.versions.set_local(*local, &self.names.zero(&self.routine[*local].ty)),
            StmtKind::Choose(local, among) => {
                let weights = model.weights.get(&stmt.span).map(|weights| {
                    let floats =
                        weights.iter().map(|it| format!("{:.16e}", num_traits::ToPrimitive::to_f64(it).unwrap_or(0.0)));
                    format!("[{}]", floats.collect::<Vec<_>>().join(", "))
                });
                self.versions.set_local(*local, &format!("choose({})", weights.unwrap_or(among.len().to_string())))
            }
            StmtKind::Range(local, ends) => {
                let range =
                    format!("choose({}, {})", self.value(&ends[0], Scalar::Int), self.value(&ends[1], Scalar::Int));
                self.versions.set_local(*local, &range)
            }
            StmtKind::Create(local, class) => {
                self.versions.set_local(*local, &format!("new({})", self.names.class(*class)))
            }
            StmtKind::If(test, then, otherwise) => {
                let updated = Record::updated_in(&[then, otherwise]);
                let case = self.case(test, then, otherwise, Ending::Records(&updated));
                self.bound(&updated, case)
            }
            StmtKind::While(test, body) => self.repeat(test, body, model.line(stmt.span)),
            StmtKind::Call { routine, arguments, result } => self.call(*routine, arguments, *result),
            StmtKind::Return => {
                self.returns_early = true;
                format!("return({})", self.result())
            }
            StmtKind::Send(send) => self.send(send),
            StmtKind::Delay(time) => {
                let delay = format!("delay({}, {})", self.value(time, Scalar::Int), self.versions.read(Record::State));
                self.bound(&[Record::State], delay)
            }
            StmtKind::Assert(test, id) => {
                let text = string(&Fault::Assertion(*id).describe(model));
                format!("assertion({}, {text})", self.value(test, Scalar::Bool))
            }
        }
    }

    fn bound(&mut self, records: &[Record], value: String) -> String {
        if records.is_empty() {
            value
        } else {
            format!("{} = {value}", self.versions.together(records, Versions::bind))
        }
    }

    fn assign(&mut self, place: &Place, value: &Expr) -> String {
        let mut value = self.value(value, self.scope().root_type(&place.root).scalar);
        if !place.indices.is_empty() {
            let mut writer = self.writer();
            value = format!("set({}, {}, {value})", writer.root(&place.root), writer.indices(place));
        }
        match place.root {
            Root::Field(id) => self.versions.set_field(id, &value),
            Root::Local(id) => self.versions.set_local(id, &value),
            // Lowering refuses to assign these.
            Root::Table(_) | Root::Foreign(..) => value,
        }
    }

    fn case(&mut self, test: &Expr, then: &[Stmt], otherwise: &[Stmt], ending: Ending) -> String {
        let test = self.value(test, Scalar::Bool);
        let before = self.versions.current;
        let [then, otherwise] = [("true", then), ("false", otherwise)].map(|(pattern, block)| {
            let body = self.block(block, ending);
            self.versions.current = before;
            if body.contains('\n') {
                format!("{pattern} ->\n{}", indented(&body))
            } else {
                format!("{pattern} -> {body}")
            }
        });
        format!("case {test} of\n{};\n{}\nend", indented(&then), indented(&otherwise))
    }

    fn repeat(&mut self, test: &Expr, body: &[Stmt], line: usize) -> String {
        let updated = Record::updated_in(&[body]);
        let first = self.versions.together(&updated, Versions::read);
        let tested = self.versions.together(&updated, Versions::bind);
        let test = self.value(test, Scalar::Bool);
        let entered = self.versions.together(&updated, Versions::bind);
        let body = indented(&self.block(body, Ending::Records(&updated)));
        let test = format!("fun({tested}) -> line({line}), {test} end");
        self.bound(&updated, format!("while({first}, {test}, fun({entered}) ->\n{body}\nend)"))
    }

    fn call(&mut self, id: RoutineId, arguments: &[Expr], result: Option<LocalId>) -> String {
        let class = &self.names.model[self.class];
        let state = self.versions.read(Record::State);
        let arguments = self.arguments(state, arguments, class[id].parameters());
        let mut call = format!("{}({arguments})", self.names.routine(self.class, id));
        if class[id].effects.recursive {
            call = format!("nested({}, fun() -> {call} end)", class.deepest_call());
        }
        let state = self.versions.bind(Record::State);
        let value = format!("R{}", self.versions.current[Record::State as usize]);
        match (class[id].result, result) {
            (None, _) => format!("{state} = {call}"),
            (Some(_), None) => format!("{{{state}, _}} = {call}"),
            (Some(_), Some(local)) => {
                format!("{{{state}, {value}}} = {call},\n{}", self.versions.set_local(local, &value))
            }
        }
    }

    fn send(&mut self, Send { to, selector, arguments, after, deadline }: &Send) -> String {
        let to = self.value(to, Scalar::Rebec);
        let parameters = &self.names.model[*selector].parameters;
        let message = self.arguments(self.names.selector(*selector), arguments, parameters);
        let after = (!matches!(after, Expr::Const(_, 0))).then_some(("'after'", after));
        let times = after.into_iter().chain(deadline.iter().map(|deadline| ("deadline", &deadline.time)));
        match commas(times.map(|(key, time)| format!("{key} => {}", self.value(time, Scalar::Int)))).as_str() {
            "" => format!("send({to}, {{{message}}})"),
            times => format!("send({to}, {{{message}}}, #{{{times}}})"),
        }
    }
}
