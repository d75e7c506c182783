//! The `Release` automaton, which lets time pass, and the functions that end every step.

use super::symbols::{Home, for_cells};
use super::{Encoder, windows};
use crate::model::{Role, Start};
use crate::uppaal::ast::{
    self as u, BinaryOp, Declaration, Edge, Location, LocationId, LocationKind, Statement, Template,
};
use crate::uppaal::build::{call, int, var};

pub const RELEASE: &str = "Release";

fn procedure(comment: &str, name: &str, statements: Vec<Statement>) -> [Declaration; 2] {
    [Declaration::Comment(comment.into()), Declaration::function(u::Type::void(), name, Vec::new(), statements)]
}

pub fn finish() -> [Declaration; 2] {
    let statements = [var("used").at("r").decrement(), call("settle", [])].map(Statement::Expr);
    let function =
        Declaration::function(u::Type::void(), "finish", vec![u::Parameter::value("rebec_t", "r")], statements);
    [Declaration::Comment("Ends a step in which a rebec is done with its message.".into()), function]
}

fn each_rebec(statement: Statement) -> Statement {
    Statement::for_each("r", u::Type::range(1, "REBECS"), statement)
}

impl Encoder<'_> {
    pub fn release_template(&self) -> Template {
        let boot = Edge::new(LocationId(0), LocationId(1)).update(call("boot", []));
        let boot = if self.constructs_at_once { boot.send("construct") } else { boot };
        if self.windows.is_some() {
            return windows::release_template(boot);
        }
        let mut template = Template::new(RELEASE);
        template.declarations.push(Declaration::variable(u::Type::clock(), "waited"));
        let booting = template.add(Location::new("booting", LocationKind::Committed));
        let waiting = template.add(Location::new("waiting", LocationKind::Normal).invariant(var("waited").le("gap")));
        let finished = template.add(Location::new("finished", LocationKind::Normal));
        let is_due = var("waited").eq("gap").and(var("gap").gt(0));
        template.edges = vec![
            Edge { source: booting, target: waiting, ..boot },
            Edge::new(waiting, waiting).guard(is_due).update(call("release", [])).update(var("waited").set(0)),
            Edge::new(waiting, finished).guard(var("ended")).send("at_once"),
        ];
        template
    }

    /// Calls one of the functions of a bag for each rebec.
    fn for_bags(&self, ending: &str) -> impl Iterator<Item = Statement> {
        self.symbols.classes.iter().map(move |(&id, own)| match self.model[id].instances[..] {
            [only] => call(own.name(ending), [var(&self.symbols.ids[only.0])]).statement(),
            _ => Statement::for_each("k", own.name("index"), call(own.name(ending), [var(own.name("rebecs")).at("k")])),
        })
    }

    pub fn boot(&mut self) -> [Declaration; 2] {
        let mut statements =
            vec![each_rebec(var("resumes").at("r").set(-1).statement()), var("starting").set(1).statement()];
        for (index, rebec) in self.model.rebecs.iter().enumerate() {
            let Start::Initial(selector, cells) = &rebec.start else { continue };
            let mut arguments = vec![var(&self.symbols.ids[index]); 2];
            let parameters = &self.model[*selector].parameters;
            arguments.extend(
                parameters
                    .iter()
                    .map(|it| self.datum(&format!("{}_{}", rebec.name, it.name), it, cells, &rebec.spellings)),
            );
            arguments.extend([int(0), var("NO_DEADLINE")].into_iter().chain(self.windows.is_some().then(|| int(0))));
            statements.push(call(self.sender(*selector), arguments).statement());
        }
        procedure("What there is before the constructors run.", "boot", statements)
    }

    /// Finds the best rank among those who can step.
    fn choose_turn(&self) -> Vec<Statement> {
        let offer = |rank: u::Expr| var("turn").set(var("turn").min(rank));
        let (resumes, takes) = (var("resumes").at("r").eq(0), var("ties").at("r").gt(0));
        let is_ready = if self.ranks_servers { resumes } else { resumes.or(takes) };
        let mut statements = vec![
            var("turn").set(self.ranks.len()).statement(),
            each_rebec(Statement::when(is_ready, offer(var("standing").at("r")))),
        ];
        for class in self.symbols.classes.values().filter(|_| self.ranks_servers) {
            let is_tied = var("i").lt(var("ties").at(var(class.name("rebecs")).at("k")));
            let rank = var(class.name("standing")).at(var(class.name("bag")).at("k").at("i").dot("server"));
            let slots = Statement::for_each("i", class.name("slot"), Statement::when(is_tied, offer(rank)));
            statements.push(Statement::for_each("k", class.name("index"), slots));
        }
        statements
    }

    pub fn settle(&self, normal_forms: Vec<Statement>, observers: Vec<Statement>) -> [Declaration; 2] {
        let set = |name: &str, value: u::Expr| var(name).set(value).statement();
        let next = set("starting", var("starting").eq("REBECS").choose("NULL", var("starting") + 1));
        let is_starting = var("starting").ne("NULL");
        let mut statements = vec![
            Statement::when(is_starting.clone(), next),
            Statement::when(is_starting, Statement::leave()),
            set("missed", false.into()),
            set("settled", var("fault").eq("NO_FAULT")),
            set("ended", true.into()),
            set("gap", int(0)),
        ];
        statements.splice(..0, self.counts_choices.then(|| set("spent", int(0))));
        statements.extend(self.for_bags("survey"));
        statements.extend(self.choose_turn().into_iter().filter(|_| self.ranks.len() > 1));
        let mut rest = observers;
        rest.extend((!normal_forms.is_empty()).then(|| Statement::when(var("unstarted").eq(0), normal_forms)));
        let then = [set("ended", false.into()), set("gap", int(0))].into();
        statements.push(Statement::If {
            condition: !var("settled"),
            then,
            otherwise: (!rest.is_empty()).then(|| rest.into()),
        });
        procedure("Ends a step, and works out who may take the next one and when.", "settle", statements)
    }

    pub fn release(&self, last_age: Option<i64>) -> [Declaration; 2] {
        let resumes = var("resumes").at("r");
        if self.windows.is_some() {
            let is_over = var("has_come").at(var("delay_window").at("r"));
            let mut statements = vec![each_rebec(Statement::when(is_over, resumes.set(0)))];
            statements
                .extend(self.for_bags("let_in").chain(["forget_instant", "settle"].map(|it| call(it, []).statement())));
            return procedure("Lets in all whose time has come.", "release", statements);
        }
        let mut statements =
            vec![each_rebec(resumes.clone().update(BinaryOp::Sub, resumes.gt(0).choose("gap", 0)).statement())];
        statements.extend(self.for_bags("advance"));
        statements.extend(self.reads_message_times().then(|| call("advance_times", []).statement()));
        let up_to =
            |counter: u::Expr, most: u::Expr| counter.clone().set(counter.min(most - "gap") + "gap").statement();
        for (&id, own) in &self.symbols.classes {
            for (field, home) in
                self.model[id].fields.iter().zip(&own.homes).filter(|(field, _)| field.role == Role::Timer)
            {
                let Home::Shared { array, by_id } = home else { continue };
                let timers = var(array).at(if *by_id { var(own.name("rebecs")).at("k") } else { var("k") });
                let tick = |timer: u::Expr| Statement::when(timer.clone().ne(-1), up_to(timer, var("INT_HIGH")));
                let ticks = for_cells(&field.ty.dims, |cell| vec![tick(cell(timers))]);
                let ticks = match self.existing(id) {
                    Some(count) => vec![Statement::when(var("k").lt(count), ticks)],
                    None => ticks,
                };
                statements.push(Statement::for_each("k", own.name("index"), ticks));
            }
        }
        let later = var("now").set(call("plus", [var("now"), var("gap")]));
        statements.extend(self.model.reads_absolute_time().then(|| later.statement()));
        statements.extend(last_age.map(|last| up_to(var("age"), int(last))));
        statements.push(call("settle", []).statement());
        procedure("Lets the gap pass.", "release", statements)
    }
}
