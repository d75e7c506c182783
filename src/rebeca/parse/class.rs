//! The top level of a model: constants, classes and `main`.
//!
//! An interface that leaves here has only routines without bodies. The lowering relies on that.

use nom::Parser;
use nom::sequence::{preceded, terminated};

use super::expression::{expression, initialiser};
use super::statement::{annotations, block, declarations, parameter, type_name};
use super::{COPY_THE_CLASSES, NO_IMPORTS, Parsed, Tokens, after, braced, commas, end_of_entry, list_to, name, symbol};
use crate::rebeca::ast::{
    Annotation, Class, ClassKind, Declaration, Expr, ExprKind, Field, File, Instance, Name, Routine, RoutineKind,
    Section, TypeName,
};

fn fields(input: Tokens, section: Section) -> Parsed<Vec<Field>> {
    let (rest, lines) = braced(input, |input| terminated((annotations, declarations), end_of_entry).parse(input))?;
    let fields = lines.into_iter().flat_map(|(annotations, declared)| {
        declared.into_iter().map(move |declaration| Field { annotations: annotations.clone(), section, declaration })
    });
    Ok((rest, fields.collect()))
}

/// What comes before the name of a routine.
fn routine_kind<'a>(input: Tokens<'a>, class: &Name) -> Parsed<'a, RoutineKind> {
    let next = input.peek(1).text;
    if input.is("msgsrv") {
        Ok((input.skip(1), RoutineKind::Server))
    } else if input.is(&class.text) && matches!(next, "(" | "{") {
        Ok((input, RoutineKind::Constructor))
    } else if next != "(" {
        type_name.map(RoutineKind::Method).parse(input)
    } else {
        let hint = format!("put `msgsrv` or a result type before it; the constructor is called `{}`", class.text);
        input.refuse(format!("`{}` is neither a server nor a method", input.peek(0).text), &hint)
    }
}

fn without_parameters<'a, T>(named: Tokens<'a>, kind: &RoutineKind) -> Parsed<'a, T> {
    let name = named.peek(0).text;
    let (what, head) = match kind {
        RoutineKind::Server => ("server", format!("msgsrv {name}")),
        RoutineKind::Constructor => ("constructor", name.to_owned()),
        RoutineKind::Method(_) => ("method", name.to_owned()),
    };
    named.refuse(format!("a {what} needs a parameter list: write `{head}()`"), "the list may be empty")
}

/// A routine runs with the numbers that its own class gives to routines and variables. An interface shares its
/// numbers with no class, so code or variables in one would mean something else in each class that implements it.
fn not_in_interface<'a, T>(input: Tokens<'a>, what: &str) -> Parsed<'a, T> {
    let hint = "it only lists signatures, as in `msgsrv m(int n);`; an `abstract reactiveclass` can have more";
    input.refuse(format!("an interface cannot have {what}"), hint)
}

fn routine<'a>(input: Tokens<'a>, class: &Class) -> Parsed<'a, Routine> {
    let in_interface = class.kind == ClassKind::Interface;
    let (head, annotations) = annotations(input)?;
    let is_abstract = head.is("abstract");
    let head = head.skip(usize::from(is_abstract));
    let (named, kind) = routine_kind(head, &class.name)?;
    let (rest, name) = name(named)?;
    let parameters = match (&kind, rest.peek(0).text) {
        (RoutineKind::Constructor, _) if in_interface => return not_in_interface(head, "a constructor"),
        (RoutineKind::Server, ";") => return without_parameters(named, &kind),
        (_, "{") => without_parameters(named, &kind),
        (_, ";" | "=" | ",") if in_interface => return not_in_interface(head, "variables"),
        (_, ";" | "=" | ",") => {
            return head.refuse("a variable cannot be declared here", "move it into `statevars { … }`");
        }
        _ => preceded(symbol("("), list_to(")", parameter)).parse(rest),
    };
    let (rest, parameters) =
        parameters.or_else(|problem| named.skip_head(problem).map(|(body, ())| (body, Vec::new())))?;
    if in_interface && rest.is("{") {
        return not_in_interface(named, &format!("a body for `{}`", name.text));
    }
    let has_body = !(rest.is(";") || is_abstract || in_interface);
    let (rest, body) = if has_body { block.map(Some).parse(rest)? } else { (symbol(";")(rest)?.0, None) };
    Ok((rest, Routine { annotations, kind, name, parameters, body, span: input.span_to(rest) }))
}

fn member<'a>(input: Tokens<'a>, class: &mut Class) -> Parsed<'a, ()> {
    let keyword = input.peek(0).text;
    let section = match keyword {
        ";" => return Ok((input.skip(1), ())),
        "knownrebecs" => Section::KnownRebecs,
        "statevars" => Section::StateVars,
        _ => return routine(input, class).map(|(rest, routine)| (rest, class.routines.push(routine))),
    };
    if class.kind == ClassKind::Interface {
        return not_in_interface(input, &format!("`{keyword}`"));
    }
    fields(input.skip(1), section).map(|(rest, fields)| (rest, class.fields.extend(fields)))
}

fn bag(input: Tokens, kind: ClassKind) -> Parsed<Option<Expr>> {
    if input.is("(") && input.peek(1).text == ")" {
        Ok((input.skip(2), None))
    } else if input.is("(") && kind == ClassKind::Interface {
        not_in_interface(input.skip(1), "a bag size")
    } else {
        after("(", terminated(expression, symbol(")"))).parse(input)
    }
}

/// What stands between the name of a class and its body.
#[derive(Default)]
struct Heading {
    parent: Option<Name>,
    interfaces: Vec<Name>,
    bag: Option<Expr>,
}

fn heading(input: Tokens, kind: ClassKind) -> Parsed<Heading> {
    let (rest, (parent, interfaces)) = match kind {
        ClassKind::Interface => after("extends", commas(name)).map(|extended| (None, extended)).parse(input)?,
        _ => (after("extends", name), after("implements", commas(name))).parse(input)?,
    };
    let (rest, bag) = bag(rest, kind)?;
    symbol("{")(rest)?;
    Ok((rest, Heading { parent, interfaces: interfaces.unwrap_or_default(), bag }))
}

fn class(input: Tokens, annotations: Vec<Annotation>) -> Parsed<Class> {
    let (named, kind) = match input.peek(0).text {
        "interface" => (input.skip(1), ClassKind::Interface),
        "abstract" => (symbol("reactiveclass")(input.skip(1))?.0, ClassKind::Abstract),
        "reactiveclass" => (input.skip(1), ClassKind::Concrete),
        _ => return input.expected("`env`, `reactiveclass`, `interface` or `main`"),
    };
    let (rest, own) = name(named)?;
    let (rest, Heading { parent, interfaces, bag }) = heading(rest, kind).or_else(|problem| {
        // What the class inherits is not known.
        input.lose_track();
        named.skip_head(problem).map(|(body, ())| (body, Heading::default()))
    })?;
    let (fields, routines) = (Vec::new(), Vec::new());
    let mut class = Class { annotations, kind, span: own.span, name: own, parent, interfaces, bag, fields, routines };
    let (rest, _) = braced(rest, |input| member(input, &mut class))?;
    Ok((rest, Class { span: input.span_to(rest), ..class }))
}

fn arguments(input: Tokens) -> Parsed<Vec<(Vec<Annotation>, Expr)>> {
    preceded(symbol("("), list_to(")", |input| (annotations, initialiser).parse(input))).parse(input)
}

fn instance(input: Tokens) -> Parsed<Instance> {
    let (head, annotations) = annotations(input)?;
    if head.peek(1).text == "." {
        let message = "`main` only declares rebecs; send the first message from a constructor";
        return head.refuse(message, "a constructor runs at time 0, and can write `self.server();`");
    }
    let (rest, (class, name, known, arguments, ())) =
        (name, name, arguments, after(":", arguments), end_of_entry).parse(head)?;
    Ok((rest, Instance { annotations, class, name, known, arguments: arguments.unwrap_or_default() }))
}

/// A `featurevar` is a boolean constant that is true.
fn feature(name: Name) -> Declaration {
    let ty = TypeName { name: Name { text: "boolean".into(), span: name.span }, dims: Vec::new() };
    let initial = Some(Expr { kind: ExprKind::Name("true".into()), span: name.span, depth: 1 });
    Declaration { ty, name, initial }
}

pub fn file(input: Tokens) -> Parsed<File> {
    let mut file = File::default();
    let mut has_main = false;
    let (rest, _) = input.items(
        |_| false,
        |input| {
            let (head, annotations) = annotations(input)?;
            let next = head.skip(1);
            let end = symbol(";");
            match head.peek(0).text {
                ";" => Ok((next, ())),
                "env" => terminated(declarations, end).map(|declared| file.constants.extend(declared)).parse(next),
                "featurevar" => terminated(commas(name), end)
                    .map(|names| file.constants.extend(names.into_iter().map(feature)))
                    .parse(next),
                "feature" | "features" => head.refuse(
                    "a feature is declared with `featurevar`",
                    "write `featurevar NAME;`, and `@feature(NAME)` before what needs it",
                ),
                "import" | "include" | "package" => {
                    head.lose_track();
                    head.refuse(NO_IMPORTS, COPY_THE_CLASSES)
                }
                "main" if has_main => head.refuse("a model has only one `main`", "move these rebecs into the first"),
                "main" => {
                    has_main = true;
                    braced(next, instance).map(|(rest, rebecs)| (rest, file.main.extend(rebecs)))
                }
                _ => class(head, annotations).map(|(rest, class)| (rest, file.classes.push(class))),
            }
        },
    );
    if !has_main && input.context.faults.borrow().is_empty() {
        let hint = "add `main { Class name():(); }` to say which rebecs there are";
        _ = rest.refuse::<()>("the model has no `main`", hint).map_err(|problem| rest.report(problem));
    }
    file.created = input.context.created.take();
    Ok((rest, file))
}
