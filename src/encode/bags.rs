//! The bag of each class, and the functions that send to it and create its rebecs.

use super::Encoder;
use super::fixed;
use super::globals::number;
use super::names::NameSpace;
use super::symbols::{ClassSymbols, Server, for_cells, uppaal_type};
use crate::model::{Capacity, ClassId, Scalar, SelectorId, Type};
use crate::uppaal::ast::{self as u, Block, Declaration, Parameter, Statement};
use crate::uppaal::build::{call, int, list, var};

/// The names of the function that hands out the rebecs of a pool, and of its count.
pub struct Creator {
    function: String,
    count: String,
}

impl Encoder<'_> {
    /// For a class with a pool: how many of its rebecs exist. Those of `main` come first.
    pub fn existing(&self, id: ClassId) -> Option<u::Expr> {
        let class = &self.model[id];
        let listed = u::Expr::from(class.instances.len() - class.pool.len());
        let existing = self.creators.get(&id).into_iter().fold(listed, |listed, it| listed + var(&it.count));
        (!class.pool.is_empty()).then_some(existing)
    }

    pub fn bound(&self, class: ClassId) -> usize {
        match self.model[class].bag {
            Capacity::Stated(slots) => slots,
            Capacity::Assumed(_) => self.bounds.bags[class.0],
        }
    }

    /// The functions are the same for every class, so only the first has their comments.
    pub fn bag(&self, id: ClassId, is_first: bool) -> Vec<Declaration> {
        let class = &self.model[id];
        let own = &self.symbols.classes[&id];
        let slots = self.bound(id).max(1);
        let count = class.instances.len();
        let servers = &own.servers;
        let (full, note) = match class.bag {
            Capacity::Stated(_) => ("OVERFLOW", ""),
            Capacity::Assumed(_) => ("BAG_BOUND", " The model states no bound, so this one is the translation's."),
        };
        let fields = self.message_fields(own);
        let declared = |(name, ty): &(String, Type)| {
            let ty = match &**name {
                "server" => u::Type::range(0, servers.len()),
                "window" => "window_t".into(),
                _ => uppaal_type(ty),
            };
            (name.clone(), ty)
        };
        let empty = list(fields.iter().map(|(_, ty)| self.symbols.initialiser(ty, &vec![0; ty.size()])));
        let by_server = |ending, value: &dyn Fn(&Server) -> usize| {
            let values = std::iter::once(0).chain(servers.iter().map(value)).map(u::Expr::from);
            Declaration::constant(u::Type::from("java_int").array(servers.len() + 1), own.name(ending), list(values))
        };
        let rank = |server: &Server| {
            servers.partition_point(|other| class[other.routine].priority < class[server.routine].priority)
        };
        let has_ranks = servers.iter().any(|server| rank(server) > 0);
        let rebecs = list(class.instances.iter().map(|id| var(&self.symbols.ids[id.0])));
        let mut declarations = vec![
            Declaration::Comment(format!(
                "The bags of class {}, line {}.{note}",
                class.name,
                self.model.line(class.span)
            )),
            Declaration::typedef(u::Type::range(0, slots - 1), own.name("slot")),
            Declaration::typedef(u::Type::range(0, count - 1), own.name("index")),
            Declaration::constant(u::Type::from("rebec_t").array(count), own.name("rebecs"), rebecs),
        ];
        let numbers = (1..).zip(servers).map(|(number, server)| (server.constant.clone(), number));
        let numbers = [(own.name("BOUND"), self.bound(id))].into_iter().chain(numbers);
        declarations.splice(1..1, numbers.map(|(name, value)| number(&name, value as i64)));
        declarations.push(by_server("rank", &rank));
        declarations.extend(
            self.ranks_servers
                .then(|| by_server("standing", &|server| self.standing(class[server.routine].global_priority))),
        );
        declarations.extend([
            Declaration::typedef(u::Type::record(fields.iter().map(declared)), own.name("message")),
            Declaration::constant(own.name("message"), own.name("EMPTY"), empty),
            Declaration::variable(u::Type::from(own.name("message")).array(count).array(slots), own.name("bag")),
            self.order(own, &fields, has_ranks),
        ]);
        let texts = [fixed::BAG].into_iter().chain(self.windows.is_some().then_some(fixed::BAG_WINDOWS));
        let unmet = [self.is_fifo().then_some("any order"), (!own.keeps_deadline).then_some("deadlines")];
        let unmet: Vec<_> = unmet.into_iter().flatten().collect();
        let same_rank = if has_ranks { " && Class_rank[m.server] == Class_rank[first.server]" } else { "" };
        for text in texts {
            let text =
                fixed::without(text, &unmet).replace("Class_TIE", &format!("m.arrives == first.arrives{same_rank}"));
            let functions = fixed::declarations(&text.replace("Class_FULL", full).replace(fixed::CLASS, &own.name("")));
            declarations.extend(functions.into_iter().filter(|it| is_first || it.name().is_some()));
        }
        declarations
    }

    /// In the order in which they sort messages.
    fn message_fields(&self, own: &ClassSymbols) -> Vec<(String, Type)> {
        let field = |name: &str, scalar: Scalar, is_kept: bool| is_kept.then(|| (name.to_owned(), Type::from(scalar)));
        let head = [
            field("arrives", Scalar::Int, true),
            field("server", Scalar::Int, true),
            field("expires", Scalar::Int, own.keeps_deadline),
            field("sender", Scalar::Rebec, own.keeps_sender),
        ];
        head.into_iter()
            .flatten()
            .chain(own.payload.iter().cloned())
            .chain(field("window", Scalar::Int, self.windows.is_some()))
            .collect()
    }

    /// Whether one message goes before another. Servers are numbered by priority.
    fn order(&self, own: &ClassSymbols, fields: &[(String, Type)], has_ranks: bool) -> Declaration {
        let decides = |a: u::Expr, b: u::Expr| vec![Statement::when(a.clone().ne(&b), Statement::give(a.lt(b)))];
        let of = |name: &str| ["a", "b"].map(|message| var(message).dot(name));
        let by_field = |(name, ty): &(String, Type)| {
            let [a, b] = of(name);
            for_cells(&ty.dims, |cell| decides(cell(a), cell(b)))
        };
        let (earlier, last) = match fields {
            _ if self.is_fifo() && has_ranks => {
                (&fields[..1], Some(of("server").map(|it| var(own.name("rank")).at(it))))
            }
            _ if self.is_fifo() => (&[][..], Some(of("arrives"))),
            [earlier @ .., (name, ty)] if !ty.is_array() => (earlier, Some(of(name))),
            _ => (fields, None),
        };
        let mut statements: Vec<_> = earlier.iter().flat_map(by_field).collect();
        statements.push(Statement::give(last.map_or(false.into(), |[a, b]| a.lt(b))));
        let parameters = ["a", "b"].map(|name| Parameter::reference(own.name("message"), name));
        Declaration::function(u::Type::bool(), own.name("before"), parameters.into(), statements)
    }

    /// The code that makes a message `m` for one class, and posts it.
    fn posting(&self, class: ClassId, server: &Server, arguments: &[String]) -> Block {
        let own = &self.symbols.classes[&class];
        let mut statements = Vec::new();
        let value = |(name, ty): (String, Type)| {
            let given = match &*name {
                "arrives" => Some("after"),
                "server" => Some(&*server.constant),
                "expires" => Some("deadline"),
                "window" => Some("window"),
                "sender" => self.model[class][server.routine].effects.reads_sender.then_some("from"),
                _ => server.fields.iter().position(|it| it.as_ref() == Some(&name)).map(|place| &*arguments[place]),
            };
            // An array cannot be an item of a list.
            statements.extend(given.filter(|_| ty.is_array()).map(|given| var("m").dot(&name).set(given).statement()));
            given
                .filter(|_| !ty.is_array())
                .map_or_else(|| self.symbols.initialiser(&ty, &vec![0; ty.size()]), |it| var(it).into())
        };
        let message = list(self.message_fields(own).into_iter().map(value));
        statements.push(call(own.name("post"), [var("to"), var("m")]).statement());
        Block { declarations: vec![Declaration::initialised(own.name("message"), "m", message)], statements }
    }

    /// The name of the function that sends this message, which is declared at its first use.
    pub fn sender(&mut self, selector: SelectorId) -> String {
        if let Some(name) = self.senders.get(&selector) {
            return name.clone();
        }
        let model = self.model;
        let name = self.namer.global(&format!("send_{}", model[selector].name));
        let mut space = NameSpace::of(&["from", "to", "after", "deadline", "window", "m"]);
        let arguments: Vec<_> =
            model[selector].parameters.iter().map(|it| self.namer.inner(&it.name, &mut space, None)).collect();
        let mut parameters = vec![Parameter::value("rebec_t", "from"), Parameter::value("rebec_t", "to")];
        parameters.extend(
            model[selector]
                .parameters
                .iter()
                .zip(&arguments)
                .map(|(it, name)| Parameter::value(uppaal_type(&it.ty), name)),
        );
        parameters.extend([Parameter::value("span_t", "after"), Parameter::value("java_int", "deadline")]);
        parameters.extend(self.windows.is_some().then(|| Parameter::value("window_t", "window")));
        let mut cases: Vec<_> = (self.served_by.get(&selector).into_iter().flatten())
            .map(|&(class, place)| {
                let own = &self.symbols.classes[&class];
                (var("class_of").at("to").eq(own.name("ID")), self.posting(class, &own.servers[place], &arguments))
            })
            .collect();
        let refusal = call("fail", [var("ERROR")]).statement();
        let body = match cases.pop_if(|_| self.served_by[&selector].len() == 1) {
            Some((test, Block { declarations, statements })) => {
                Block { declarations, statements: vec![Statement::either(test, statements, refusal)] }
            }
            None => {
                let case = |(test, mut posting): (u::Expr, Block)| {
                    posting.statements.push(Statement::leave());
                    Statement::when(test, posting)
                };
                cases.into_iter().map(case).chain([refusal]).collect::<Vec<_>>().into()
            }
        };
        self.services.push(Declaration::function(u::Type::void(), &name, parameters, body));
        self.senders.insert(selector, name.clone());
        name
    }

    /// The name of the function that hands out the next rebec of a pool.
    pub fn creator(&mut self, class: ClassId) -> String {
        if let Some(creator) = self.creators.get(&class) {
            return creator.function.clone();
        }
        let (pool, class_name) = (&self.model[class].pool, &self.model[class].name);
        let [name, count] =
            [format!("new_{class_name}"), format!("{class_name}_created")].map(|wish| self.namer.global(&wish));
        let first = pool.first().map_or(int(0), |id| var(&self.symbols.ids[id.0]));
        let (fault, meaning) = match self.model.pool {
            Capacity::Stated(_) => ("OVERFLOW", "To run out counts as an overflow."),
            Capacity::Assumed(_) => ("POOL_BOUND", "Its size is the translation's; --pool sets it."),
        };
        let is_empty = [call("fail", [var(fault)]).statement(), Statement::give("NULL")];
        let statements =
            [Statement::when(var(&count).eq(pool.len()), is_empty), Statement::give(first + var(&count).increment())];
        self.services.extend([
            Declaration::Comment(format!("The pool of {class_name}. {meaning}")),
            Declaration::variable(u::Type::range(0, pool.len()), &count),
            Declaration::function("rebec_t", &name, Vec::new(), statements),
        ]);
        self.creators.insert(class, Creator { function: name.clone(), count });
        name
    }
}
