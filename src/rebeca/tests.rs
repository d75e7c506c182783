//! Printing a tree and parsing the text gives the same tree.

use super::ast::*;
use super::{Casts, parse};
use crate::differential::generate::Case;
use crate::model::Scalar;
use crate::source::Source;
use crate::source::fuzz::fuzz;

fn each<T>(items: &[T], separator: &str, print: impl Fn(&T) -> String) -> String {
    items.iter().map(print).collect::<Vec<_>>().join(separator)
}

fn exprs(items: &[Expr]) -> String {
    each(items, ", ", expr)
}

fn optional(item: &Option<Expr>, before: &str, after: &str) -> String {
    item.as_ref().map_or(String::new(), |it| format!("{before}{}{after}", expr(it)))
}

fn operator(op: Operator) -> &'static str {
    match op {
        Operator::Binary(op) => {
            ["+", "-", "*", "/", "%", "", "&", "|", "^", "==", "!=", "<", "<=", ">", ">="][op as usize]
        }
        Operator::ShiftLeft => "<<",
        Operator::ShiftRight => ">>",
        Operator::ShiftUnsigned => ">>>",
    }
}

/// Every operand is put in parentheses, so the result does not lean on the parser's idea of precedence.
fn operand(it: &Expr) -> String {
    if matches!(it.kind, ExprKind::List(_) | ExprKind::Name(_)) { expr(it) } else { format!("({})", expr(it)) }
}

fn expr(it: &Expr) -> String {
    match &it.kind {
        ExprKind::Whole(value @ 0..) => value.to_string(),
        ExprKind::Whole(value) => format!("{:#x}", *value as i32),
        ExprKind::Real(value, scalar) => format!(
            "{}{}",
            format!("{value:?}").replace("inf", "1e999"),
            if *scalar == Scalar::Float { "f" } else { "" }
        ),
        ExprKind::Range(ends) => format!("?({}..{})", expr(&ends[0]), expr(&ends[1])),
        ExprKind::Text(text) => {
            format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\\n"))
        }
        ExprKind::Name(name) => name.clone(),
        ExprKind::List(items) => format!("{{{}}}", exprs(items)),
        ExprKind::Field(owner, name) => format!("{}.{}", operand(owner), name.text),
        ExprKind::Index(pair) => format!("{}[{}]", operand(&pair[0]), expr(&pair[1])),
        ExprKind::Call(call) => {
            let receiver = call.receiver.as_ref().map_or(String::new(), |it| operand(it) + ".");
            format!(
                "{receiver}{}({}){}{}",
                call.name.text,
                exprs(&call.arguments),
                optional(&call.after, " after(", ")"),
                optional(&call.deadline, " deadline(", ")")
            )
        }
        ExprKind::New { class, known, arguments } => {
            format!(
                "new {}{}({})",
                class.text,
                known.as_ref().map_or(String::new(), |known| format!("({}):", exprs(known))),
                exprs(arguments)
            )
        }
        ExprKind::Weighted(weights, values) => {
            let arms: Vec<_> = weights
                .iter()
                .zip(values)
                .map(|(weight, value)| format!("({}): {}", expr(weight), expr(value)))
                .collect();
            format!("?({})", arms.join(", "))
        }
        ExprKind::Choice(items) => format!("?({})", exprs(items)),
        ExprKind::Prefix(op, it) => format!("{}{}", ["!", "-", "+", "~"][*op as usize], operand(it)),
        ExprKind::Step(op, Fixity::Before, it) => operator(Operator::Binary(*op)).repeat(2) + &operand(it),
        ExprKind::Step(op, Fixity::After, it) => operand(it) + &operator(Operator::Binary(*op)).repeat(2),
        ExprKind::Infix(Infix::Operator(op), pair) => each(&pair[..], &format!(" {} ", operator(*op)), operand),
        ExprKind::Infix(op, pair) => each(&pair[..], if *op == Infix::And { " && " } else { " || " }, operand),
        ExprKind::Assign(op, pair) => each(&pair[..], &format!(" {}= ", op.map_or("", operator)), operand),
        ExprKind::Conditional(parts) => {
            format!("{} ? {} : {}", operand(&parts[0]), operand(&parts[1]), operand(&parts[2]))
        }
        ExprKind::Cast { to, operand: it, .. } => format!("({}{}) {}", to.name.text, dimensions(to), operand(it)),
        ExprKind::InstanceOf(it, class) => format!("{} instanceof {}", operand(it), class.text),
    }
}

fn annotations(all: &[Annotation]) -> String {
    each(all, "", |it| format!("@{}({}) ", it.name.text, optional(&it.value, "", "")))
}

fn dimensions(ty: &TypeName) -> String {
    each(&ty.dims, "", |size| format!("[{}]", expr(size)))
}

fn declarations(all: &[Declaration]) -> String {
    format!(
        "{} {}",
        all[0].ty.name.text,
        each(all, ", ", |it| it.name.text.clone() + &dimensions(&it.ty) + &optional(&it.initial, " = ", ""))
    )
}

fn block(all: &[Stmt]) -> String {
    each(all, "\n", statement)
}

fn statement(it: &Stmt) -> String {
    let in_head = |all: &[Stmt]| each(all, ", ", |it| statement(it).trim_end_matches(';').to_owned());
    match &it.kind {
        StmtKind::Annotated(all, it) => annotations(all) + &statement(it),
        StmtKind::Weighted(weights, blocks) => {
            let arms = weights
                .iter()
                .zip(blocks)
                .map(|(weight, block)| format!("prob({}): {}", expr(weight), statement(block)));
            format!("pAlt {{ {} }}", arms.collect::<String>())
        }
        StmtKind::Declare(all) => declarations(all) + ";",
        StmtKind::Expr(it) => format!("({});", expr(it)),
        StmtKind::Block(all) => format!("{{ {} }}", block(all)),
        StmtKind::If(test, then, otherwise) => format!(
            "if ({}) {}{}",
            expr(test),
            statement(then),
            otherwise.as_ref().map_or(String::new(), |it| format!(" else {}", statement(it)))
        ),
        StmtKind::Loop { start, condition, step, body } => {
            format!("for ({}; {}; {}) {}", in_head(start), optional(condition, "", ""), in_head(step), statement(body))
        }
        StmtKind::Switch(value, cases) => {
            let label = |label: &Option<Expr>| {
                label.as_ref().map_or("default: ".into(), |it| format!("case {}: ", operand(it)))
            };
            format!(
                "switch ({}) {{ {} }}",
                expr(value),
                each(cases, "\n", |case| annotations(&case.annotations)
                    + &each(&case.labels, "", label)
                    + &block(&case.body))
            )
        }
        StmtKind::Break => "break;".into(),
        StmtKind::Continue => "continue;".into(),
        StmtKind::Return(value) => format!("return{};", optional(value, " ", "")),
    }
}

fn class(it: &Class) -> String {
    let (word, joins) =
        [("reactiveclass", "implements"), ("abstract reactiveclass", "implements"), ("interface", "extends")]
            [it.kind as usize];
    let parent = it.parent.as_ref().map_or(String::new(), |parent| format!(" extends {}", parent.text));
    let interfaces = if it.interfaces.is_empty() {
        String::new()
    } else {
        format!(" {joins} {}", each(&it.interfaces, ", ", |it| it.text.clone()))
    };
    let field = |it: &Field| {
        format!(
            "{} {{ {}{}; }}\n",
            ["knownrebecs", "statevars"][it.section as usize],
            annotations(&it.annotations),
            declarations(std::slice::from_ref(&it.declaration))
        )
    };
    let routine = |it: &Routine| {
        let kind = match &it.kind {
            RoutineKind::Constructor => String::new(),
            RoutineKind::Server => "msgsrv".into(),
            RoutineKind::Method(result) => result.name.text.clone() + &dimensions(result),
        };
        let parameters = each(&it.parameters, ", ", |it| declarations(std::slice::from_ref(it)));
        format!(
            "{}{kind} {}({parameters}) {}\n",
            annotations(&it.annotations),
            it.name.text,
            it.body.as_ref().map_or(";".into(), |body| format!("{{ {} }}", block(body)))
        )
    };
    let head = format!(
        "{}{word} {}{parent}{interfaces}{}",
        annotations(&it.annotations),
        it.name.text,
        optional(&it.bag, "(", ")")
    );
    format!("{head} {{\n{}{}}}\n", each(&it.fields, "", field), each(&it.routines, "", routine))
}

fn file(it: &File) -> String {
    let given = |all: &[(Vec<Annotation>, Expr)]| each(all, ", ", |(notes, it)| annotations(notes) + &expr(it));
    let instance = |it: &Instance| {
        format!(
            "{}{} {}({}):({});",
            annotations(&it.annotations),
            it.class.text,
            it.name.text,
            given(&it.known),
            given(&it.arguments)
        )
    };
    let constants = each(&it.constants, "", |it| format!("env {};\n", declarations(std::slice::from_ref(it))));
    format!("{constants}{}main {{ {} }}", each(&it.classes, "", class), each(&it.main, "\n", instance))
}

/// The tree without what tells of its text: the places, and what follows a cast.
fn shape(file: &File) -> String {
    let text = format!("{:?} {:?} {:?}", file.constants, file.classes, file.main)
        .replace("before_arithmetic: true", "before_arithmetic: false");
    text.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

#[test]
fn printing_and_parsing_again_gives_the_same_model() {
    let own = [
        include_str!("../../tests/models/expressions.rebeca"),
        include_str!("../../tests/models/classes.rebeca"),
        include_str!("../../tests/models/statements.rebeca"),
    ];
    let seeds: Vec<_> = (0..100).map(|seed| Case::new(seed).model).chain(own.map(Into::into)).collect();
    fuzz(&seeds, 3000, |bytes| {
        let parsed = |text: &str| {
            let parse::Recovered { tree, errors, damage } = parse::model(&Source::new("model", text), Casts::Java);
            assert!(!errors.is_empty() || damage.names.is_empty() && damage.guessed.is_empty() && !damage.is_total);
            if errors.is_empty() { Ok(tree) } else { Err(errors) }
        };
        let Ok(first) = parsed(&String::from_utf8_lossy(bytes)) else { return false };
        match parsed(&file(&first)) {
            Ok(second) => assert_eq!(shape(&first), shape(&second)),
            Err(errors) => assert!(errors[0].message.contains("nests deeper"), "{}", errors[0]),
        }
        true
    });
}
