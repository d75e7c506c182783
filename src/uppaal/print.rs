//! The tree as UPPAAL text that means the same to versions 4.1 and 5.

use std::fmt::{self, Display, Formatter};

use super::ast::*;

/// Labels and initialisers longer than this are broken into lines.
const LABEL_WIDTH: usize = 64;
const CODE_WIDTH: usize = 110;
const INDENT: &str = "  ";

/// Binding strengths beside those of [`BinaryOp::syntax`].
const LOOSEST: u8 = 0;
const ASSIGNMENT: u8 = 1;
const CONDITIONAL: u8 = 2;
const PREFIX: u8 = 15;
const POSTFIX: u8 = 16;

fn strength(expr: &Expr) -> u8 {
    match &expr.kind {
        // The versions disagree on how the operators that are words bind.
        ExprKind::Binary(BinaryOp::Imply | BinaryOp::Xor, ..) | ExprKind::Quantified(..) | ExprKind::Sequence(_) => {
            LOOSEST
        }
        ExprKind::Assign(..) => ASSIGNMENT,
        ExprKind::Conditional(..) => CONDITIONAL,
        ExprKind::Binary(op, ..) => op.syntax().1,
        ExprKind::Unary(..) | ExprKind::Step(..) | ExprKind::Int(..0) => PREFIX,
        _ => POSTFIX,
    }
}

/// An expression in a place that needs at least this binding strength.
struct Operand<'a>(&'a Expr, u8);

impl Display for Operand<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if strength(self.0) < self.1 { write!(f, "({})", self.0) } else { self.0.fmt(f) }
    }
}

/// Also adds the parentheses that a reader would otherwise have to work out.
fn operand_of(op: BinaryOp, operand: &Expr, needed: u8) -> Operand<'_> {
    use BinaryOp::*;
    let unclear = match operand.kind {
        ExprKind::Binary(inner, ..) if inner != op || op.is_comparison() => match op {
            Or => inner == And,
            BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight | Min | Max => true,
            _ => op.is_comparison() && (inner.is_comparison() || matches!(inner, Min | Max)),
        },
        _ => false,
    };
    Operand(operand, if unclear { PREFIX } else { needed })
}

fn joined(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn arguments(items: &[Expr]) -> String {
    joined(items.iter().map(|item| Operand(item, ASSIGNMENT)))
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.kind {
            ExprKind::Int(value) => write!(f, "{value}"),
            ExprKind::Bool(value) => write!(f, "{value}"),
            ExprKind::Name(name) => f.write_str(name),
            ExprKind::Deadlock => f.write_str("deadlock"),
            ExprKind::Index(array, index) => write!(f, "{}[{index}]", Operand(array, POSTFIX)),
            ExprKind::Field(record, field) => write!(f, "{}.{field}", Operand(record, POSTFIX)),
            ExprKind::Call(function, values) => write!(f, "{}({})", Operand(function, POSTFIX), arguments(values)),
            ExprKind::Unary(UnaryOp::Negate, value) => write!(f, "-{}", Operand(value, POSTFIX)),
            ExprKind::Unary(UnaryOp::Not, value) => write!(f, "!{}", Operand(value, POSTFIX)),
            ExprKind::Step(op, place) => {
                let place = Operand(place, POSTFIX);
                match op {
                    StepOp::PreIncrement => write!(f, "++{place}"),
                    StepOp::PreDecrement => write!(f, "--{place}"),
                    StepOp::PostIncrement => write!(f, "{place}++"),
                    StepOp::PostDecrement => write!(f, "{place}--"),
                }
            }
            ExprKind::Binary(op, left, right) => {
                let (symbol, own) = op.syntax();
                let left = operand_of(*op, left, if strength(self) == LOOSEST { own + 1 } else { own });
                write!(f, "{left} {symbol} {}", operand_of(*op, right, own + 1))
            }
            ExprKind::Assign(op, place, value) => {
                let symbol = op.map_or("", |op| op.syntax().0);
                write!(f, "{} {symbol}= {}", Operand(place, PREFIX), Operand(value, ASSIGNMENT))
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                let [condition, then] = [condition, then].map(|part| Operand(part, CONDITIONAL + 1));
                write!(f, "{condition} ? {then} : {}", Operand(otherwise, CONDITIONAL))
            }
            ExprKind::Quantified(quantifier, binding, body) => {
                let word = match quantifier {
                    Quantifier::Forall => "forall",
                    Quantifier::Exists => "exists",
                    Quantifier::Sum => "sum",
                };
                write!(f, "{word} ({binding}) {}", Operand(body, CONDITIONAL + 1))
            }
            ExprKind::Sequence(items) => f.write_str(&arguments(items)),
        }
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (path, predicate) = match self {
            Self::Invariantly(p) => ("A[]", p),
            Self::Possibly(p) => ("E<>", p),
            Self::Eventually(p) => ("A<>", p),
            Self::PotentiallyAlways(p) => ("E[]", p),
            Self::Extreme(extreme, p, values) => {
                let word = if *extreme == Extreme::Supremum { "sup" } else { "inf" };
                let condition = p.as_ref().map(|p| format!("{{{p}}}")).unwrap_or_default();
                return write!(f, "{word}{condition}: {}", arguments(values));
            }
            Self::LeadsTo(p, q) => return write!(f, "{} --> {}", Operand(p, ASSIGNMENT), Operand(q, ASSIGNMENT)),
        };
        match &predicate.kind {
            ExprKind::Unary(UnaryOp::Not, inner) => write!(f, "{path} not {}", Operand(inner, POSTFIX)),
            _ => write!(f, "{path} {predicate}"),
        }
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Display for Binding {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} : {}", self.name, self.range)
    }
}

/// Leaves out the dimensions, which follow the declared name.
impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self.storage {
            Storage::Plain => "",
            Storage::Const => "const ",
            Storage::Meta => "meta ",
        })?;
        match &self.base {
            BaseType::Void => f.write_str("void"),
            BaseType::Bool => f.write_str("bool"),
            BaseType::Int => f.write_str("int"),
            BaseType::Clock => f.write_str("clock"),
            BaseType::Range(low, high) => write!(f, "int[{low}, {high}]"),
            BaseType::Scalar(size) => write!(f, "scalar[{size}]"),
            BaseType::Channel(kind) => {
                let urgent = if kind.urgent { "urgent " } else { "" };
                write!(f, "{urgent}{}chan", if kind.broadcast { "broadcast " } else { "" })
            }
            BaseType::Struct(fields) => {
                let lines = fill(fields.iter().map(|(name, ty)| declarator(ty, "", name) + ";"), "", CODE_WIDTH);
                if lines.contains('\n') {
                    write!(f, "struct {{\n{INDENT}{}\n}}", indented(&lines))
                } else {
                    write!(f, "struct {{ {lines} }}")
                }
            }
            BaseType::Named(name) => name.fmt(f),
        }
    }
}

fn dimensions(ty: &Type) -> String {
    let dimensions = ty.dimensions.iter().map(|dimension| match dimension {
        Dimension::Size(size) => format!("[{size}]"),
        Dimension::Range(range) => format!("[{range}]"),
    });
    dimensions.collect()
}

fn declarator(ty: &Type, mark: &str, name: &Name) -> String {
    format!("{ty} {mark}{name}{}", dimensions(ty))
}

/// Indents all lines but the first.
fn indented(lines: &str) -> String {
    lines.replace('\n', &format!("\n{INDENT}"))
}

impl Display for Parameter {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&declarator(&self.ty, if self.passing == Passing::Reference { "&" } else { "" }, &self.name))
    }
}

impl Display for Initialiser {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Value(value) => Operand(value, CONDITIONAL).fmt(f),
            Self::List(items, _) => {
                let lines = fill(items.iter().map(Self::to_string), ",", CODE_WIDTH);
                if lines.contains('\n') {
                    write!(f, "{{\n{INDENT}{}\n}}", indented(&lines))
                } else {
                    write!(f, "{{{lines}}}")
                }
            }
        }
    }
}

/// Joins parts, and starts a new line wherever the next one does not fit.
fn fill(parts: impl IntoIterator<Item = String>, separator: &str, width: usize) -> String {
    let mut text = String::new();
    let mut column = 0;
    for part in parts {
        if !text.is_empty() {
            let fits = column + separator.len() + 1 + part.len() <= width;
            text.push_str(separator);
            text.push(if fits { ' ' } else { '\n' });
            column = if fits { column + separator.len() + 1 } else { 0 };
        }
        column += part.len();
        text.push_str(&part);
    }
    text
}

/// The lines of a comment, with nothing left in them that could end it, continue it or upset an XML reader.
pub(super) fn comment_lines(text: &str) -> impl Iterator<Item = String> {
    text.split(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']).map(|line| {
        let line = line.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
        // UPPAAL reads what follows `EXPECT:` in a comment, up to the next blank.
        let line = line.replace("*/", "* /").replace("/*", "/ *").replace("EXPECT:", "EXPECT :");
        line.trim_end_matches([' ', '\\']).to_owned()
    })
}

pub(super) fn inert(comment: &str) -> String {
    comment_lines(comment).collect::<Vec<_>>().join("\n")
}

/// The one statement of a block, if it has no block of its own.
fn only_statement(block: &Block) -> Option<String> {
    match (&block.declarations[..], &block.statements[..]) {
        ([], [statement]) => simple(statement),
        _ => None,
    }
}

fn simple(statement: &Statement) -> Option<String> {
    Some(match statement {
        Statement::Expr(expr) => format!("{expr};"),
        Statement::Return(Some(value), _) => format!("return {value};"),
        Statement::Return(None, _) => "return;".into(),
        Statement::Assert(condition) => format!("assert({condition});"),
        _ => return None,
    })
}

/// A variable without its type.
fn declared(Variable { name, ty, initial }: &Variable) -> String {
    let initial = initial.as_ref().map(|initial| format!(" = {initial}")).unwrap_or_default();
    format!("{name}{}{initial}", dimensions(ty))
}

/// Whether two declarations can be one. Two records or scalar sets that are spelt alike are still two types.
fn share_type(one: &Declaration, other: &Declaration) -> bool {
    let (Declaration::Variable(one), Declaration::Variable(other)) = (one, other) else { return false };
    !matches!(one.ty.base, BaseType::Struct(_) | BaseType::Scalar(_)) && one.ty.to_string() == other.ty.to_string()
}

#[derive(Default)]
struct Code {
    text: String,
    depth: usize,
}

impl Code {
    fn line(&mut self, text: impl Display) {
        for line in text.to_string().split('\n') {
            self.text.extend(std::iter::repeat_n(INDENT, if line.is_empty() { 0 } else { self.depth }));
            self.text.push_str(line);
            self.text.push('\n');
        }
    }

    fn comment(&mut self, text: &str) {
        for line in comment_lines(text) {
            self.line(format!("// {line}").trim_end());
        }
    }

    fn declarations(&mut self, declarations: &[Declaration]) {
        let mut previous = None;
        for alike in declarations.chunk_by(share_type) {
            let is_comment = |declaration: &Declaration| matches!(declaration, Declaration::Comment(_));
            if self.depth == 0 && is_comment(&alike[0]) && previous.is_some_and(|it| !is_comment(it)) {
                self.line("");
            }
            self.declaration(alike);
            previous = alike.last();
        }
    }

    /// One declaration, or several variables of one type.
    fn declaration(&mut self, alike: &[Declaration]) {
        match &alike[0] {
            Declaration::Comment(text) => self.comment(text),
            Declaration::Variable(Variable { ty, .. }) => {
                let ty = ty.to_string();
                let variables =
                    alike.iter().filter_map(|it| if let Declaration::Variable(it) = it { Some(it) } else { None });
                let mut line = String::new();
                for part in variables.map(declared) {
                    if !line.is_empty() && line.len() + part.len() > CODE_WIDTH {
                        self.line(std::mem::take(&mut line) + ";");
                    }
                    line = if line.is_empty() { format!("{ty} {part}") } else { format!("{line}, {part}") };
                }
                self.line(line + ";");
            }
            Declaration::Typedef(name, ty) => self.line(format_args!("typedef {};", declarator(ty, "", name))),
            Declaration::Function(Function { name, result, parameters, body }) => {
                let head = format!("{result} {name}({}) ", joined(parameters));
                match only_statement(body).filter(|only| head.len() + only.len() <= CODE_WIDTH) {
                    Some(only) => self.line(format_args!("{head}{{ {only} }}")),
                    None => self.braced(head, body),
                }
            }
            Declaration::Instance(Instance { name, parameters, template, arguments: values }) => {
                let parameters =
                    if parameters.is_empty() { String::new() } else { format!("({})", joined(parameters)) };
                self.line(format_args!("{name}{parameters} = {template}({});", arguments(values)));
            }
        }
    }

    fn open(&mut self, head: impl Display, block: &Block) {
        self.line(format_args!("{head}{{"));
        self.depth += 1;
        self.declarations(&block.declarations);
        block.statements.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
    }

    fn braced(&mut self, head: impl Display, block: &Block) {
        self.open(head, block);
        self.line("}");
    }

    /// A branch or a loop. A short one takes one line.
    fn headed(&mut self, head: String, block: &Block) {
        match only_statement(block).filter(|only| head.len() + only.len() <= CODE_WIDTH) {
            Some(only) => self.line(head + &only),
            None => self.braced(head, block),
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Expr(_) | Statement::Return(..) | Statement::Assert(_) => {
                self.line(simple(statement).unwrap_or_default());
            }
            Statement::Block(block) => self.braced("", block),
            Statement::If { condition, then, otherwise: None } => self.headed(format!("if ({condition}) "), then),
            Statement::If { condition, then, otherwise: Some(otherwise) }
                if only_statement(then).is_some() && only_statement(otherwise).is_some() =>
            {
                self.headed(format!("if ({condition}) "), then);
                self.headed("else ".into(), otherwise);
            }
            Statement::If { condition, then, otherwise } => {
                self.open(format_args!("if ({condition}) "), then);
                let mut rest = otherwise;
                while let Some(block) = rest {
                    if let ([], [Statement::If { condition, then, otherwise }]) =
                        (&block.declarations[..], &block.statements[..])
                    {
                        self.open(format_args!("}} else if ({condition}) "), then);
                        rest = otherwise;
                    } else {
                        self.open("} else ", block);
                        break;
                    }
                }
                self.line("}");
            }
            Statement::While { condition, body } => self.headed(format!("while ({condition}) "), body),
            Statement::DoWhile { body, condition } => {
                self.open("do ", body);
                self.line(format_args!("}} while ({condition});"));
            }
            Statement::For { start, condition, step, body } => {
                self.headed(format!("for ({start}; {condition}; {step}) "), body);
            }
            Statement::ForEach { binding, body } => self.headed(format!("for ({binding}) "), body),
        }
    }
}

pub fn declarations(declarations: &[Declaration]) -> String {
    let mut code = Code::default();
    code.declarations(declarations);
    code.text
}

pub fn parameters(parameters: &[Parameter]) -> String {
    joined(parameters)
}

pub fn system(system: &System) -> String {
    let processes = indented(&fill(system.processes.iter().map(Name::to_string), ",", CODE_WIDTH));
    format!("{}system {processes};\n", declarations(&system.declarations))
}

fn conjunction(expr: &Expr) -> String {
    let mut parts = Vec::new();
    let mut rest = vec![expr];
    while let Some(part) = rest.pop() {
        match &part.kind {
            ExprKind::Binary(BinaryOp::And, left, right) => rest.extend([&**right, &**left]),
            _ => parts.push(part),
        }
    }
    let needed = if parts.len() == 1 { LOOSEST } else { BinaryOp::And.syntax().1 };
    fill(parts.iter().map(|part| Operand(part, needed).to_string()), " &&", LABEL_WIDTH)
}

fn present<const N: usize>(labels: [(LabelKind, Option<String>); N]) -> Vec<(LabelKind, String)> {
    labels.into_iter().filter_map(|(kind, text)| Some((kind, text.filter(|text| !text.is_empty())?))).collect()
}

impl Location {
    /// The labels that it has, from the top down.
    pub fn labels(&self) -> Vec<(LabelKind, String)> {
        present([
            (LabelKind::Name, self.name.as_ref().map(Name::to_string)),
            (LabelKind::Invariant, self.invariant.as_ref().map(conjunction)),
        ])
    }
}

impl Edge {
    /// The labels that it has, from the top down.
    pub fn labels(&self) -> Vec<(LabelKind, String)> {
        let sync = self.sync.as_ref().map(|sync| {
            format!("{}{}", Operand(&sync.channel, POSTFIX), if sync.direction == Direction::Send { '!' } else { '?' })
        });
        present([
            (LabelKind::Select, Some(fill(self.select.iter().map(Binding::to_string), ",", LABEL_WIDTH))),
            (LabelKind::Guard, self.guard.as_ref().map(conjunction)),
            (LabelKind::Synchronisation, sync),
            (LabelKind::Assignment, Some(fill(self.update.iter().map(Expr::to_string), ",", LABEL_WIDTH))),
            (LabelKind::Comment, self.comment.as_deref().map(inert)),
        ])
    }
}
