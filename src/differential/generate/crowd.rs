//! Models for `symmetry` and `order`: copies of rebecs that all act at the same instants.
//!
//! Messages without an `after` only go to later servers, so an instant ends unless a loop is drawn. What a server
//! stores depends on the order of its messages. Each [`Trait`] is a way in which steps affect each other, or in which
//! rebecs that look alike are not.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Case, Feature};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trait {
    Fifo,
    Untimed,
    Periodic,
    Ring,
    Mates,
    /// One copy gets another argument, or is known to the hub.
    NearCopy,
    RebecPriorities,
    ServerPriorities,
    GlobalPriorities,
    StoredReferences,
    AllActors,
    ForeignReads,
    Creation,
    Delays,
    Deadlines,
    Choices,
    Methods,
    Assertions,
    TightBags,
    InstantLoop,
}
use Trait::*;

/// Each with its share of the models, in percent.
const SHARES: [(Trait, u32); 20] = [
    (Fifo, 35),
    (Untimed, 10),
    (Periodic, 35),
    (Ring, 40),
    (Mates, 20),
    (NearCopy, 20),
    (RebecPriorities, 20),
    (ServerPriorities, 25),
    (GlobalPriorities, 12),
    (StoredReferences, 45),
    (AllActors, 10),
    (ForeignReads, 20),
    (Creation, 12),
    (Delays, 45),
    (Deadlines, 30),
    (Choices, 30),
    (Methods, 25),
    (Assertions, 15),
    (TightBags, 20),
    (InstantLoop, 12),
];
const SERVERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    Hub,
    Copy,
    Mate,
}

struct Crowd {
    random: ChaCha8Rng,
    traits: Vec<Trait>,
    copies: usize,
    class: Class,
    /// The first server that may be sent to without an `after`.
    next_server: usize,
}

pub fn crowd(seed: u64) -> Case {
    crowd_with(seed, &[])
}

/// A crowd that is sure to have these traits.
pub fn crowd_with(seed: u64, wanted: &[Trait]) -> Case {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let traits: Vec<_> =
        SHARES.iter().filter(|it| random.random_ratio(it.1, 100) || wanted.contains(&it.0)).map(|it| it.0).collect();
    let copies = if traits.contains(&Mates) { 2 } else { [2, 2, 3, 3, 4][random.random_range(0..5)] };
    let mut crowd = Crowd { random, traits, copies, class: Class::Hub, next_server: 0 };
    let model = crowd.model();
    let (properties, queries) = crowd.checks();
    Case { seed, features: Vec::from_iter(crowd.has(Fifo).then_some(Feature::Fifo)), model, properties, queries }
}

impl Crowd {
    fn has(&self, wanted: Trait) -> bool {
        self.traits.contains(&wanted)
            && !(self.traits.contains(&Untimed) && matches!(wanted, Delays | Deadlines | Periodic))
    }

    fn below(&mut self, end: usize) -> usize {
        self.random.random_range(0..end)
    }

    fn one_of(&mut self, texts: &[&str]) -> String {
        texts[self.below(texts.len())].to_owned()
    }

    /// The text, so many times in ten, if the model has the trait.
    fn perhaps(&mut self, wanted: Trait, tenths: usize, text: &str) -> String {
        if self.has(wanted) && self.below(10) < tenths { text.to_owned() } else { String::new() }
    }

    /// It may be `null`.
    fn reference(&mut self) -> String {
        let mut all = vec!["self", "who", "(Node) sender"];
        match self.class {
            Class::Hub if self.has(NearCopy) => all.push("favourite"),
            Class::Hub => all.push("who"),
            Class::Copy => all
                .extend(["hub", "hub"].into_iter().chain(self.has(Ring).then_some(["next"; 3]).into_iter().flatten())),
            Class::Mate => all.extend(["hub", "owner", "owner"]),
        }
        for (wanted, more) in [
            (Mates, &["mate", "mate"][..if self.class == Class::Copy { 2 } else { 0 }]),
            (StoredReferences, &["friend", "friend", "seen[0]", "seen[x % 2]"]),
            (AllActors, &["(Node) getAllActors().get(1)", "(Node) getAllActors().get(x)"]),
        ] {
            all.extend(more.iter().filter(|_| self.has(wanted)));
        }
        self.one_of(&all)
    }

    fn send(&mut self) -> String {
        if self.next_server >= SERVERS {
            return self.store();
        }
        let server = self.next_server + self.below(SERVERS - self.next_server);
        let to = self.reference();
        let argument = self.reference();
        let value = self.one_of(&["0", "1", "2", "x", "v"]);
        let after = self.one_of(&["", "", "", "", " after(1)", " after(x % 2)"]);
        let after = if after == " after(1)" && self.has(Periodic) { " after(pause)".into() } else { after };
        let after = if self.has(Untimed) { "" } else { &after };
        let deadline = self.one_of(&[" deadline(1)", " deadline(2)"]);
        let deadline = self.perhaps(Deadlines, 5, &deadline);
        match self.below(10) {
            0..5 if self.has(Methods) => format!("pass{server}({to}, {value});"),
            9 if self.has(StoredReferences) => {
                format!("friend = who; if (friend != null) friend.m{server}({argument}, {value}){after}{deadline};")
            }
            0..2 => {
                format!("{{ Node to = {to}; if (to != null) to.m{server}({argument}, {value}){after}{deadline}; }}")
            }
            _ => format!("if ({to} != null) ({to}).m{server}({argument}, {value}){after}{deadline};"),
        }
    }

    fn store(&mut self) -> String {
        self.one_of(&[
            "x = v;",
            "x = (2 * x + v + 1) % 3;",
            "x = (x + 1) % 3;",
            "b = !b;",
            "b = x == v;",
            "x = b ? 2 : v;",
        ])
    }

    fn statement(&mut self) -> String {
        let reference = self.reference();
        let other = self.reference();
        let server = self.next_server;
        match self.below(14) {
            0 | 1 if self.has(StoredReferences) => {
                format!("{} = {reference};", self.one_of(&["friend", "friend", "seen[0]", "seen[v % 2]"]))
            }
            2 if self.has(StoredReferences) => format!("b = {reference} == {other};"),
            3 | 4 if self.has(ForeignReads) => format!("if ({reference} instanceof Copy) x = ((Copy) {reference}).x;"),
            5 | 6 if self.has(Delays) => self.one_of(&["delay(1);", "delay(1);", "delay(0);", "delay(x % 2);"]),
            7 if self.has(Choices) => format!("if (?(true, false)) {{ {} }}", self.statement()),
            8 | 13 if self.has(Assertions) => format!("assertion(x != {} || b);", self.below(3)),
            9 | 10 if self.has(Creation) => {
                "if (!made) { made = true; Node child = new Child():(x); child.m3(self, v); }".into()
            }
            11 => format!("if ({}) {{ {} }}", self.one_of(&["b", "!b", "x == 1", "v == 0"]), self.statement()),
            12 if self.below(3) == 0 => {
                format!("for (int i{0} = 0; i{0} < 2; i{0}++) {{ {1} }}", server, self.send())
            }
            _ => self.store(),
        }
    }

    fn server(&mut self, index: usize) -> String {
        self.next_server = index + 1;
        let rank = 1 + self.below(2);
        let annotation = match self.has(GlobalPriorities) {
            true => self.perhaps(GlobalPriorities, 7, &format!("@globalPriority({rank}) ")),
            false => self.perhaps(ServerPriorities, 7, &format!("@priority({rank}) ")),
        };
        let mut parts: Vec<_> = (0..1 + self.below(2)).map(|_| self.statement()).collect();
        for _ in 0..if index == 0 { 1 + self.below(4) / 3 } else { self.below(3).min(1) } {
            let place = self.below(parts.len() + 1);
            let send = self.send();
            parts.insert(place, send);
        }
        match index {
            0 => parts.push(self.perhaps(Periodic, 10, "self.m0(self, 0) after(4);")),
            1 => parts.push(self.perhaps(InstantLoop, 3, "if (!made) { made = true; self.spin(); }")),
            _ => {}
        }
        format!("  {annotation}msgsrv m{index}(Node who, int v) {{ {} }}\n", parts.join(" "))
    }

    fn known_rebecs(&self) -> String {
        let only = |wanted, text| if self.has(wanted) { text } else { "" };
        match self.class {
            Class::Hub => only(NearCopy, "Node favourite;").to_owned(),
            Class::Copy => format!("Node hub; {} {}", only(Ring, "Node next;"), only(Mates, "Node mate;")),
            Class::Mate => "Node hub; Node owner;".to_owned(),
        }
    }

    fn class(&mut self, class: Class) -> String {
        self.class = class;
        let bag = if self.has(TightBags) { 2 + self.below(3) } else { 20 };
        let start = match class {
            Class::Copy => "self.m0(self, 0);".to_owned(),
            _ => self.one_of(&["", "", "self.m0(self, 1);", "self.m2(self, 1);"]),
        };
        // It is never 0 when it is read, or only seems so.
        let pause = ["if (n > 0) pause = 1;", "pause = pause * n;", "pause = n + 1;"][self.copies % 3];
        let choice = self.perhaps(Choices, 2, "b = ?(true, false);");
        let spin = self.one_of(&["self.spin();", "b = !b; self.spin();", "while (true) { delay(0); }"]);
        let spin = self.perhaps(InstantLoop, 10, &format!("  msgsrv spin() {{ {spin} }}\n"));
        let spinning = self.perhaps(InstantLoop, 3, "made = true; self.spin();");
        let mut text = format!(
            "reactiveclass {class:?} implements Node ({bag}) {{\n  knownrebecs {{ {} }}\n  \
             statevars {{ int x, pause; boolean b, made; Node friend; Node[2] seen; }}\n  \
             {class:?}(int n) {{ x = n; {pause} {choice} {start} {spinning} }}\n{spin}",
            self.known_rebecs()
        );
        for index in 0..SERVERS {
            let wait = self.perhaps(Delays, 3, "delay(v % 2);");
            let send = format!("if (to != null) to.m{index}(self, v);");
            // One step ends a turn of this loop and starts the next.
            let turns =
                format!("for (int i = 0; i < 2; i++) if (i == 0) {{ delay(1); {send} }} else {{ {send} delay(1); }}");
            let sends = if self.has(Delays) && self.below(6) == 0 { turns } else { send };
            let method = format!("  void pass{index}(Node to, int v) {{ {wait} {sends} }}\n");
            text += &(self.perhaps(Methods, 10, &method) + &self.server(index));
        }
        text + "}\n"
    }

    fn model(&mut self) -> String {
        let servers: String = (0..SERVERS).map(|index| format!("msgsrv m{index}(Node who, int v); ")).collect();
        let mut text = format!("interface Node {{ {servers}}}\n") + &self.class(Class::Hub) + &self.class(Class::Copy);
        if self.has(Mates) {
            text += &self.class(Class::Mate);
        }
        let servers = servers.replace(';', " { x = (x + v) % 3; }");
        let child = format!(
            "reactiveclass Child implements Node (9) {{ statevars {{ int x; }} Child(int n) {{ x = n; }} {servers}}}\n"
        );
        text + &self.perhaps(Creation, 10, &child) + &self.main()
    }

    fn main(&mut self) -> String {
        let [of_hub, of_copies, of_mates] = [(); 3].map(|()| {
            let rank = format!("@priority({}) ", 1 + self.below(2));
            self.perhaps(RebecPriorities, 6, &rank)
        });
        let favourite = self.one_of(&["hub", "c0"]);
        let mut text = format!("main {{\n  {of_hub}Hub hub({}):(0);\n", self.perhaps(NearCopy, 10, &favourite));
        for index in 0..self.copies {
            let is_odd_one = index == 0 && self.below(2) == 0;
            let rank = if is_odd_one && self.has(RebecPriorities) { "@priority(0) " } else { &of_copies };
            let argument = usize::from(is_odd_one && self.has(NearCopy));
            let next = self.perhaps(Ring, 10, &format!(", c{}", (index + 1) % self.copies));
            let mate = self.perhaps(Mates, 10, &format!(", d{index}"));
            text += &format!("  {rank}Copy c{index}(hub{next}{mate}):({argument});\n");
            text += &self.perhaps(Mates, 10, &format!("  {of_mates}Mate d{index}(hub, c{index}):(0);\n"));
        }
        text + "}\n"
    }

    fn atom(&mut self) -> String {
        let rebec = self.one_of(&["hub", "hub", "c0", "c1"]);
        let value = self.below(3);
        match self.below(10) {
            0 | 1 => format!("{}{rebec}.b", self.one_of(&["", "!"])),
            2 => format!("(bagSize({rebec}) > {value})"),
            3 if self.has(Delays) => format!("running({rebec})"),
            4 if self.has(StoredReferences) => format!("({rebec}.friend == c{})", value % 2),
            _ => format!("({rebec}.x {} {value})", self.one_of(&["==", "==", "!="])),
        }
    }

    fn predicate(&mut self) -> String {
        if self.below(2) == 0 { self.atom() } else { format!("({} && {})", self.atom(), self.atom()) }
    }

    /// The properties and the queries. Half of the models have next to none, which leaves the most to reduce.
    fn checks(&mut self) -> (String, Vec<String>) {
        if self.below(2) == 0 {
            let of_all = ["E<> deadlock && !c0.b", "A<> deadlock"].map(String::from);
            return ("property {}".into(), if self.copies == 4 { of_all.into() } else { Vec::new() });
        }
        let value = self.below(3);
        let of_each: Vec<_> = (0..self.copies).map(|index| format!("(c{index}.x != {value} || c{index}.b)")).collect();
        let [p, q] = [self.predicate(), self.predicate()];
        let bound = format!("time <= {}", self.below(4));
        let formula = match self.below(5) {
            0 => format!("AG(!{p} || AF({bound}, {q}))"),
            1 => format!("AG({})", of_each.join(" && ")),
            2 => format!("AG({bound}, EF({bound}, {p}))"),
            3 => format!("{}({bound}, {p}, {q})", self.one_of(&["AU", "EU"])),
            _ => format!("{}({bound}, {p})", self.one_of(&["AG", "AF", "EG", "EF"])),
        };
        let query = match self.below(7) {
            form @ 0..6 => format!("{} {}", ["A[] !", "E<>", "E<>", "E<>", "A<>", "E[]"][form], self.predicate()),
            _ => format!("{} --> {}", self.predicate(), self.predicate()),
        };
        match self.below(4) {
            0 => (format!("property {{ Assertion {{ p: {}; }} }}", of_each.join(" && ")), Vec::new()),
            1 => (format!("property {{ TCTL {{ f: {formula}; }} }}"), vec![query]),
            _ => ("property {}".into(), vec![query]),
        }
    }
}
