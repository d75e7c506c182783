//! Interfaces, classes and `main`.

use super::features::Feature::*;
use super::writer::{Place, Writer};

const PEER: &str = "interface Peer { msgsrv m0(); msgsrv m1(int p); msgsrv m2(int p, int[2] q); }\n";
const PROBE: &str = "interface Probe { msgsrv m1(int p); msgsrv m0(); }\n";
const OVERLOADS: &str =
    "  int pick(byte v) { return 0; } int pick(int v) { return v; } int pick(boolean v) { return v ? 1 : 2; }
  int pick(Peer v) { return 1; } int pick(int v, byte w) { return w; }
  msgsrv m1(boolean p) { b = !p; self.m1(1) after(1); }
";

impl Writer {
    fn server(&mut self, head: &str, numbers: &[&str]) -> String {
        self.enter(Place::Server, numbers);
        let ranks = [self.below(2), self.below(2)];
        let annotations = self.perhaps(ServerPriorities, 6, format!("@priority({}) ", ranks[0]))
            + &self.perhaps(GlobalPriorities, 6, format!("@globalPriority({}) ", ranks[1]));
        let mut parts = [self.block(2), if self.below(12) > 0 { self.send() } else { String::new() }];
        parts.rotate_left(usize::from(self.below(4) == 0));
        // A timer that is never started again grows for ever.
        let restart = self.perhaps(Timers, 10, "if (getTimerValue(watch) > 3) stopTimer(watch);".into());
        format!("  {annotations}msgsrv {head} {{ {restart} {} }}\n", parts.join(" "))
    }

    /// What a subclass inherits.
    fn common_members(&mut self) -> String {
        let more = self.perhaps(Timers, 10, "Timer watch; ".into()) + &self.idiom_fields();
        let echo = "  msgsrv echo(int t) { sent = false; delay(?(0, 1)); b = t == token; }\n";
        [
            "  knownrebecs { Peer peer; K0 first; }\n".into(),
            format!(
                "  statevars {{ int x; boolean b, made, sent; int[2] a; Peer other; int token; double r; {more} }}\n"
            ),
            self.perhaps(Tokens, 10, echo.into()),
            self.perhaps(Overloads, 10, OVERLOADS.into()),
            self.idiom_members(),
        ]
        .concat()
    }

    fn methods(&mut self) -> String {
        self.enter(Place::Method, &["n"]);
        let step = self.one_of(&["", "", "x = n;", "delay(1);", "b = ?(true, false);"]);
        format!("  int work(int n) {{ {} return {}; }}\n", self.block(1), self.small(1))
            + &format!("  int depth(int n) {{ if (n == 0) return 0; {step} return depth(n - 1) + 1; }}\n")
    }

    fn constructor(&mut self, head: &str) -> String {
        self.enter(Place::Constructor, &["n"]);
        let code = if self.below(4) == 0 { self.block(1) } else { "x = n;".into() };
        let choice = self.one_of(&["x = ?(n, 2);", "b = ?(true, false);", "a[1] = ?(0, 2); b = ?(true, false);"]);
        let choice = self.perhaps(SeveralStarts, 9, choice);
        let sends: String = (0..1 + usize::from(self.below(3) == 0)).map(|_| self.send()).collect();
        format!("  {head}(int n) {{ {} {code} {choice} {sends} }}\n", self.idiom_starts())
    }

    fn class(&mut self, index: usize) -> String {
        let extends = index > 0 && self.has(Inheritance);
        let bound = if self.has(Ticking) { 8 } else { 2 + self.below(4) };
        let bag = if self.has(OpenBags) && self.below(2) == 0 { String::new() } else { format!("({bound})") };
        let above = match extends {
            true => "extends K0".into(),
            false => format!("implements {}Peer", self.perhaps(Interfaces, 10, "Probe, ".into())),
        };
        let mut text = format!("reactiveclass K{index} {above} {bag} {{\n");
        if !extends {
            text += &self.common_members();
        }
        if self.has(Methods) {
            text += &self.methods();
        }
        let head = if self.has(OldDialect) { "msgsrv initial".into() } else { format!("K{index}") };
        if self.has(Ticking) {
            return text + &self.ticking_routines(&head) + "}\n";
        }
        text += &self.constructor(&head);
        for (head, numbers) in
            [("m0()", &[][..]), ("m1(int p)", &["p"]), ("m2(int p, int[2] q)", &["p", "q[0]", "q[1]"])]
        {
            if !extends || self.below(2) == 0 {
                text += &self.server(head, numbers);
            }
        }
        text + "}\n"
    }

    pub fn model(&mut self) -> String {
        self.draw_idioms();
        // An idiom takes every rebec for a `K0`.
        let most = if self.has(Idioms) && !self.has(Inheritance) { 1 } else { 2 };
        let classes = 1 + self.below(self.rebecs.min(most));
        let mut text = PEER.to_owned() + &self.perhaps(Interfaces, 10, PROBE.into());
        text.extend((0..classes).map(|index| self.class(index)));
        if self.has(Creation) {
            text += &self.created_class();
        }
        text += "main {\n";
        for index in 0..self.rebecs {
            let rank = self.below(2);
            let peer = self.below(self.rebecs);
            let argument = self.below(3);
            text += &format!(
                "  {}K{} r{index}(r{peer}, r0):({argument});\n",
                self.perhaps(RebecPriorities, 7, format!("@priority({rank}) ")),
                index % classes
            );
        }
        text + "}\n"
    }
}
