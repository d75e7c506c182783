//! Expressions and statements.

use super::features::Feature::*;
use super::writer::{Place, Writer};

impl Writer {
    /// A value from 0 to 2.
    pub fn small(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        if depth > 0 && self.has(Weights) && self.below(3) == 0 {
            let [first, second] =
                [["0.25", "0.75"], ["(1.0 / 3)", "2.0 / 3"], ["0.9", "0.1"], ["1", "0"]][self.below(4)];
            return format!("?({first}: {}, {second}: {})", self.small(inner), self.small(inner));
        }
        if depth > 0 && self.has(Doubles) && self.below(3) == 0 {
            let value = self.real(depth);
            return match self.below(3) {
                0 => format!("(((int) ({value}) % 3 + 3) % 3)"),
                _ => format!(
                    "({value} {} {} ? 1 : 2)",
                    self.one_of(&["<", "<=", "==", "!=", ">", ">="]),
                    self.real(inner)
                ),
            };
        }
        match self.below(if depth == 0 { 5 } else { 21 }) {
            1 | 2 if !self.numbers.is_empty() => {
                let at = self.below(self.numbers.len());
                self.numbers[at].clone()
            }
            3 | 4 => self.one_of(&["x", "x", "a[0]", "a[1]"]),
            5 | 6 => {
                format!("(({} {} {}) % 3)", self.small(inner), self.one_of(&["+", "+", "*", "^"]), self.small(inner))
            }
            7 | 8 => format!("?({}, {})", self.small(inner), self.small(inner)),
            9 => format!("({} ? {} : {})", self.condition(inner), self.small(inner), self.small(inner)),
            10 if self.has(Faults) => format!("a[{}]", self.small(inner)),
            11 if self.has(Faults) => format!("(2 / {})", self.small(inner)),
            12 | 13 if self.has(Methods) && self.place != Place::Method => {
                format!("{}({})", self.one_of(&["work", "depth"]), self.small(inner))
            }
            14 | 15 if self.has(ForeignReads) => "first.x".into(),
            16 | 17 if self.has(WrapAround) => {
                let wide = [
                    "(x + 2147483646)",
                    "(-2147483647 - x)",
                    "((x + 65535) * 65537)",
                    "((byte) (x + 127))",
                    "((short) (x * 20000))",
                    "((-2147483647 - 1) / (x - 3))",
                ];
                format!("(({} % 3 + 3) % 3)", self.one_of(&wide))
            }
            18 => format!("(x = {})", self.small(inner)),
            19 | 20 if self.has(Overloads) => {
                let value = self.small(inner);
                format!("pick({})", self.one_of(&[&value, &format!("(byte) {value}"), "b", "self", "1, 2"]))
            }
            _ => self.below(3).to_string(),
        }
    }

    fn real(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.below(if depth == 0 { 3 } else { 9 }) {
            0 => self.one_of(&["0.0", "0.5", "(-1.5)", "r"]),
            1 => format!("({} - 1.0)", self.small(0)),
            2 => format!("(r = {} * -0.5)", self.small(0)),
            3 => format!("{}({})", self.one_of(&["sqrt", "-", "abs"]), self.real(inner)),
            4 => format!("((double) (float) ({} + 0.1))", self.real(inner)),
            _ => {
                format!("({} {} {})", self.real(inner), self.one_of(&["+", "-", "*", "/", "/", "%"]), self.real(inner))
            }
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.below(if depth == 0 { 4 } else { 17 }) {
            0 => self.one_of(&["b", "!b"]),
            4 => format!("({} {} {})", self.condition(inner), self.one_of(&["&&", "||"]), self.condition(inner)),
            5 => "?(true, false)".into(),
            6 => self.one_of(&["sender == self", "sender == peer", "(sender instanceof K0)"]),
            7..=9 if self.has(Timers) => format!("getTimerValue(watch) > {}", self.below(3)),
            10 | 11 if self.has(MessageTimes) && self.place == Place::Server => {
                format!("currentMessageWaitingTime > {}", self.below(2))
            }
            12 | 13 if self.has(AbsoluteTime) => format!("now {} {}", self.one_of(&["<", ">=", "=="]), self.below(7)),
            14 | 15 if self.has(MessageTimes) && self.has(AbsoluteTime) && self.place == Place::Server => {
                self.one_of(&["currentMessageArrival < 3", "currentMessageDeadline < 6"])
            }
            _ => format!("{} {} {}", self.small(inner), self.one_of(&["==", "!=", "<", ">="]), self.small(inner)),
        }
    }

    fn time(&mut self) -> String {
        match self.below(12) {
            0 if self.has(Faults) => format!("{} - 1", self.small(0)),
            1..=3 => self.small(1),
            4 => "0".into(),
            5 => "?(1, 3)".into(),
            _ => (1 + self.below(3)).to_string(),
        }
    }

    pub fn send(&mut self) -> String {
        let targets = ["self", "self", "peer", "peer", "((Peer) sender)", "other"];
        let to = self.one_of(&targets[..if self.has(Faults) { 6 } else { 5 }]);
        let message = match self.below(10) {
            0 if self.has(OldDialect) && self.place == Place::Server => format!("first.initial({})", self.small(1)),
            1 if self.has(Interfaces) => format!("((Probe) first).m1({})", self.small(1)),
            2 if self.has(Interfaces) => "((Probe) first).m0()".into(),
            3 if self.has(Overloads) => "first.m1(b)".into(),
            0..5 => format!("{to}.m0()"),
            5..8 => format!("{to}.m1({})", self.small(1)),
            _ => format!("{to}.m2({}, a)", self.small(1)),
        };
        let after = if self.below(4) > 0 { format!(" after({})", self.time()) } else { String::new() };
        let deadline = if self.has(AbsoluteTime) && self.below(3) == 0 {
            "now + 1".into()
        } else {
            format!("{} + {}", self.time(), self.below(4))
        };
        format!("{message}{after}{};", self.perhaps(Deadlines, 6, format!(" deadline({deadline})")))
    }

    pub fn block(&mut self, depth: usize) -> String {
        let visible = self.numbers.len();
        let count = 1 + self.below(3);
        let statements: Vec<_> = (0..count).map(|_| self.statement(depth)).collect();
        self.numbers.truncate(visible);
        statements.join(" ")
    }

    fn statement(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        if self.has(Idioms) && self.place == Place::Server && self.below(3) == 0 {
            return self.idiom_statement();
        }
        if depth > 0 && self.has(Weights) && self.below(5) == 0 {
            return format!("pAlt {{ prob(0.4): {{ {} }} prob(0.6): {{ {} }} }}", self.block(inner), self.block(inner));
        }
        let local = self.fresh_local();
        match self.below(if depth == 0 { 19 } else { 26 }) {
            0 => format!("b = {};", self.condition(1)),
            1 => format!("a[{} % 2] = {};", self.small(0), self.small(1)),
            2..=5 => format!("delay({});", self.time()),
            6 => {
                let declaration = format!("int {local} = {};", self.small(1));
                self.numbers.push(local);
                declaration
            }
            7 if self.has(ExtraSends) => self.send(),
            8 if self.has(Faults) => format!("assertion({} || {});", self.condition(1), self.condition(1)),
            9 if self.has(Faults) => self.one_of(&["other = peer;", "other = (K0) sender;"]),
            10 | 11 if self.in_loop => format!("if ({}) {};", self.condition(1), self.one_of(&["break", "continue"])),
            12 if self.place == Place::Method => format!("if ({}) return {};", self.condition(1), self.small(1)),
            13 if self.has(Timers) => self.one_of(&["startTimer(watch);", "stopTimer(watch);"]),
            7 | 9 | 14 if self.has(Creation) => self.creation(),
            15 | 16 if self.has(Tokens) && self.place == Place::Server => format!(
                "if (!sent) {{ sent = true; token += {}; self.echo(token) after({}); }}",
                1 + self.below(2),
                self.time()
            ),
            17 | 18 if self.has(Stamps) && self.place == Place::Server => {
                format!("int {local} = now; delay({}); b = now - {local} > 1;", self.time())
            }
            19 | 20 => format!("if ({}) {{ {} }}", self.condition(1), self.block(inner)),
            21 => format!("if ({}) {{ {} }} else {{ {} }}", self.condition(1), self.block(inner), self.block(inner)),
            22 | 23 if self.has(Loops) => {
                self.numbers.push(local.clone());
                let outer = std::mem::replace(&mut self.in_loop, true);
                let body = self.block(inner);
                self.in_loop = outer;
                self.numbers.pop();
                format!("for (int {local} = 0; {local} < 2; {local}++) {{ {body} }}")
            }
            24 if self.has(Loops) => {
                let value = self.small(1);
                let end = self.one_of(&["break;", ""]);
                format!(
                    "switch ({value}) {{ case 0: {} {end} default: {} break; case 2: {} }}",
                    self.block(inner),
                    self.block(inner),
                    self.block(inner)
                )
            }
            _ => format!("x = {};", self.small(2)),
        }
    }
}
