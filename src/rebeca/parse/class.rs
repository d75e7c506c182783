//! The top level of a model: constants, classes and `main`.

use nom::Parser;
use nom::sequence::{preceded, terminated};

use super::expression::{expression, initialiser};
use super::statement::{annotations, block, declarations, parameter, type_name};
use super::{Parsed, Tokens, after, braced, commas, end_of_entry, list_to, name, symbol};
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

fn routine<'a>(input: Tokens<'a>, class: &Name) -> Parsed<'a, Routine> {
    let (mut head, annotations) = annotations(input)?;
    let is_abstract = head.is("abstract");
    head = head.skip(usize::from(is_abstract));
    let (rest, kind) = if head.is("msgsrv") {
        (head.skip(1), RoutineKind::Server)
    } else if head.peek(1).text != "(" {
        type_name.map(RoutineKind::Method).parse(head)?
    } else if head.is(&class.text) {
        (head, RoutineKind::Constructor)
    } else {
        let hint = format!("put `msgsrv` or a result type before it; the constructor is called `{}`", class.text);
        return head.refuse(format!("`{}` is neither a server nor a method", head.peek(0).text), &hint);
    };
    let (rest, name) = name(rest)?;
    if rest.is(";") || rest.is("=") || rest.is(",") {
        return head.refuse("a variable cannot be declared here", "move it into `statevars { … }`");
    }
    let (rest, parameters) = preceded(symbol("("), list_to(")", parameter)).parse(rest)?;
    let (rest, body) =
        if rest.is(";") || is_abstract { (symbol(";")(rest)?.0, None) } else { block.map(Some).parse(rest)? };
    Ok((rest, Routine { annotations, kind, name, parameters, body }))
}

fn member<'a>(input: Tokens<'a>, class: &mut Class) -> Parsed<'a, ()> {
    let section = match input.peek(0).text {
        ";" => return Ok((input.skip(1), ())),
        "knownrebecs" => Section::KnownRebecs,
        "statevars" => Section::StateVars,
        _ => return routine(input, &class.name).map(|(rest, routine)| (rest, class.routines.push(routine))),
    };
    fields(input.skip(1), section).map(|(rest, fields)| (rest, class.fields.extend(fields)))
}

fn class(input: Tokens, annotations: Vec<Annotation>) -> Parsed<Class> {
    let (rest, kind) = match input.peek(0).text {
        "interface" => (input.skip(1), ClassKind::Interface),
        "abstract" => (symbol("reactiveclass")(input.skip(1))?.0, ClassKind::Abstract),
        "reactiveclass" => (input.skip(1), ClassKind::Concrete),
        _ => return input.expected("`env`, `reactiveclass`, `interface` or `main`"),
    };
    let (rest, own) = name(rest)?;
    let (rest, (parent, interfaces)) = match kind {
        ClassKind::Interface => after("extends", commas(name)).map(|extended| (None, extended)).parse(rest)?,
        _ => (after("extends", name), after("implements", commas(name))).parse(rest)?,
    };
    let (rest, bag) = if rest.is("(") && rest.peek(1).text == ")" {
        (rest.skip(2), None)
    } else {
        after("(", terminated(expression, symbol(")"))).parse(rest)?
    };
    let (interfaces, fields, routines) = (interfaces.unwrap_or_default(), Vec::new(), Vec::new());
    let mut class = Class { annotations, kind, name: own, parent, interfaces, bag, fields, routines };
    let (rest, _) = braced(rest, |input| member(input, &mut class))?;
    Ok((rest, class))
}

fn arguments(input: Tokens) -> Parsed<Vec<(Vec<Annotation>, Expr)>> {
    preceded(symbol("("), list_to(")", |input| (annotations, initialiser).parse(input))).parse(input)
}

fn instance(input: Tokens) -> Parsed<Instance> {
    let (rest, (annotations, class, name, known, arguments, ())) =
        (annotations, name, name, arguments, after(":", arguments), end_of_entry).parse(input)?;
    Ok((rest, Instance { annotations, class, name, known, arguments: arguments.unwrap_or_default() }))
}

/// A `featurevar` is a boolean constant that is true.
fn feature(name: Name) -> Declaration {
    let ty = TypeName { name: Name { text: "boolean".into(), span: name.span }, dims: Vec::new() };
    let initial = Some(Expr { kind: ExprKind::Name("true".into()), span: name.span, depth: 1 });
    Declaration { ty, name, initial }
}

pub fn file(input: Tokens) -> Parsed<File> {
    let (mut file, mut has_main) = (File::default(), false);
    let (rest, _) = input.items(
        |_| false,
        |input| {
            let (head, annotations) = annotations(input)?;
            let (next, end) = (head.skip(1), symbol(";"));
            match head.peek(0).text {
                ";" => Ok((next, ())),
                "env" => terminated(declarations, end).map(|declared| file.constants.extend(declared)).parse(next),
                "featurevar" => terminated(commas(name), end)
                    .map(|names| file.constants.extend(names.into_iter().map(feature)))
                    .parse(next),
                "main" if has_main => head.refuse("a model has only one `main`", "move these rebecs into the first"),
                "main" => {
                    has_main = true;
                    braced(next, instance).map(|(rest, rebecs)| (rest, file.main.extend(rebecs)))
                }
                _ => class(head, annotations).map(|(rest, class)| (rest, file.classes.push(class))),
            }
        },
    );
    if !has_main && input.context.errors.borrow().is_empty() {
        return rest.refuse("the model has no `main`", "add `main { Class name():(); }` to say which rebecs there are");
    }
    file.created = input.context.created.take();
    Ok((rest, file))
}
