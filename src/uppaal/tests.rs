use pretty_assertions::assert_eq;
use proptest::prelude::*;

use super::ast::*;
use super::build::*;
use super::parse::{self, Fragment};
use super::{is_reserved, layout, print, queries, xml};
use crate::source::{Source, Span};

fn fragment(text: &str) -> Fragment {
    Fragment::whole(&Source::new("text", text))
}

/// The tree with every operation in parentheses.
fn shape(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Binary(op, left, right) => format!("({} {} {})", shape(left), op.syntax().0, shape(right)),
        ExprKind::Unary(op, operand) => format!("({op:?} {})", shape(operand)),
        ExprKind::Assign(_, place, value) => format!("({} = {})", shape(place), shape(value)),
        ExprKind::Conditional(a, b, c) => format!("({} ? {} : {})", shape(a), shape(b), shape(c)),
        ExprKind::Quantified(quantifier, _, body) => format!("({quantifier:?} {})", shape(body)),
        ExprKind::Index(array, index) => format!("({}[{}])", shape(array), shape(index)),
        _ => expr.to_string(),
    }
}

#[test]
fn operators_group_as_in_uppaal() {
    for (text, grouped) in [
        ("a imply b or c", "((a imply b) || c)"),
        ("a and b imply c", "((a && b) imply c)"),
        ("not a == b", "((Not a) == b)"),
        ("a < b <? c + 1", "(a < (b <? (c + 1)))"),
        ("a && forall (i : t) b || c", "(a && (Forall (b || c)))"),
        ("a := b ? c : d ? e : f", "(a = (b ? c : (d ? e : f)))"),
        ("a - -2147483648", "(a - -2147483648)"),
    ] {
        assert_eq!(shape(&parse::condition(&fragment(text)).unwrap()), grouped);
    }
}

fn expressions() -> impl Strategy<Value = Expr> {
    use BinaryOp::*;
    let operators = vec![Mul, Rem, Add, Sub, ShiftLeft, Min, Max, Lt, Gt, Eq, BitAnd, BitOr, And, Or, Xor, Imply];
    prop_oneof![Just(var("a")), (0..9).prop_map(int)].prop_recursive(5, 40, 3, move |inner| {
        let pair = || (inner.clone(), inner.clone());
        prop_oneof![
            6 => (pair(), prop::sample::select(operators.clone())).prop_map(|((a, b), op)| a.binary(op, b)),
            1 => inner.clone().prop_map(|a| -a),
            1 => inner.clone().prop_map(|a| !a),
            1 => pair().prop_map(|(a, b)| a.at(b)),
            1 => pair().prop_map(|(a, b)| a.set(b)),
            1 => (pair(), inner.clone()).prop_map(|((a, b), c)| a.choose(b, c)),
            1 => inner.clone().prop_map(|a| a.quantified(Quantifier::Exists, Binding::new("i", "t"))),
        ]
    })
}

/// A hub with loops, and delays joined to it and to each other.
fn actor(loops: usize, delays: usize, links: &[(usize, usize)]) -> Template {
    let mut template = Template::new("Actor");
    let start = template.add(Location::new("start", LocationKind::Committed));
    let idle = template.add(Location::new("idle", LocationKind::Normal));
    template.edges.push(Edge::new(start, idle).receive("boot").update(call("construct", [])));
    let take = |target, server: usize| {
        let edge = Edge::new(idle, target).select("i", "slot_t").guard(call("due", [var("self"), var("i")]));
        let edge =
            (0..=server % 4).fold(edge, |edge, _| edge.guard(var("bag").at("self").at("i").dot("server").eq(server)));
        edge.send("now").update(call("remove", [var("self"), var("i")])).update(call(format!("serve{server}"), []))
    };
    let resume = |source, target| Edge::new(source, target).guard(var("busy").eq("span")).update(call("resume", []));
    template.edges.extend((0..loops).map(|server| take(idle, server)));
    for delay in 0..delays {
        let location = Location::new(format!("work_delay_{delay}"), LocationKind::Normal);
        let busy = template.add(location.invariant(var("busy").le("span")));
        template.edges.extend([take(busy, delay), resume(busy, idle)]);
    }
    let delay = |index: usize| LocationId(2 + index % delays);
    template.edges.extend(links.iter().map(|&(from, to)| resume(delay(from), delay(to))));
    template
}

proptest! {
    #[test]
    fn a_printed_expression_reads_back_as_the_same_tree(expr in expressions()) {
        prop_assert_eq!(shape(&parse::condition(&fragment(&expr.to_string())).unwrap()), shape(&expr));
    }

    #[test]
    fn comments_stay_comments(text in "([*/\\\\\n\r\u{0}\u{2028}a;<&]|EXPECT:){0,12}") {
        let query = Query { formula: Formula::Possibly(true.into()), comment: text.clone() };
        let network = Network {
            declarations: vec![Declaration::Comment(text), Declaration::variable(Type::int(), "n")],
            system: System { declarations: vec![], processes: vec!["Actor".into()] },
            templates: vec![actor(0, 0, &[])],
            queries: vec![query.clone(), query],
        };
        let read = xml::read(&Source::new("n.xml", &xml::write(&network))).unwrap();
        prop_assert_eq!(print::declarations(&read.declarations), "int n;\n");
        let read = queries::read(&Source::new("n.q", &queries::write(&network.queries)));
        prop_assert_eq!(read.iter().map(|query| query.text.as_str()).collect::<Vec<_>>(), ["E<> true", "E<> true"]);
    }

    #[test]
    fn nothing_overlaps(loops in 0..50usize, delays in 1..8usize, links in prop::collection::vec((0..8usize, 0..8usize), 0..14)) {
        prop_assert_eq!(layout::overlaps(&actor(loops, delays, &links)), Vec::<String>::new());
    }

    #[test]
    fn any_text_is_read_or_rejected_with_a_place(text in "(int|if|else|for|struct|process|state|a|1|é|[-+(){}\\[\\];:,=?/*\\\\\n ]){0,30}") {
        if let Err(rejection) = parse::global_declarations(&fragment(&text)) {
            let (source, span) = rejection.diagnostic.place.unwrap();
            prop_assert!(source.text().get(span.start..span.end).is_some());
        }
        prop_assert!(queries::read(&Source::new("q", &text)).len() <= text.lines().count());
    }
}

#[test]
fn overlaps_are_found() {
    let mut template = actor(1, 0, &[]);
    layout::arrange(&mut template);
    template.edges[1].places.set(LabelKind::Select, Point { x: -20, y: -8 });
    let found = layout::overlaps(&template);
    assert!(found.contains(&"the location at 0,0 lies on `i : slot_t`".to_owned()), "{found:?}");
    assert!(found.contains(&"edge 0 runs through `i : slot_t`".to_owned()), "{found:?}");
}

#[test]
fn a_picture_escapes_its_text() {
    let picture = layout::svg(&actor(4, 3, &[(0, 1), (0, 1), (1, 1), (1, 2), (2, 0)]));
    assert!(picture.contains(">busy &lt;= span</text>"));
}

#[test]
fn a_network_survives_writing_and_reading() {
    let code = "const int N = 2;
typedef struct { int[0, N] a[2]; bool b; } pair_t;
meta pair_t p = {{1, 2}, true};
urgent broadcast chan c[N][int[1, 2]], d;
int f(const pair_t &q, int n) {
  int i;
  for (i = 0, n = 1; i < N; i++) {
    if (q.b) {
      if (n > 1) n += 2;
    } else if (n > 3) {
      return -n;
    } else {
      do {
        --n;
      } while (n > 0);
    }
  }
  return sum (k : int[0, 1]) q.a[k];
}
";
    let (declarations, _) = parse::global_declarations(&fragment(code)).unwrap();
    assert_eq!(print::declarations(&declarations), code);
    let network = Network {
        declarations,
        templates: vec![actor(2, 2, &[(0, 1)])],
        system: System { declarations: vec![Declaration::instance("a", "Actor", vec![])], processes: vec!["a".into()] },
        queries: vec![Query { formula: Formula::LeadsTo(var("a").dot("idle"), true.into()), comment: "a < b".into() }],
    };
    let text = xml::write(&network);
    assert_eq!(xml::write(&xml::read(&Source::new("n.xml", &text)).unwrap()), text);
}

fn marked(declarations: &str) -> String {
    let source = Source::new("n.xml", &format!("<nta><declaration>{declarations}</declaration></nta>"));
    let error = xml::read(&source).unwrap_err().remove(0);
    format!("{}: {}", source.slice(error.place.map_or(Span::default(), |place| place.1)), error.message)
}

#[test]
fn errors_point_into_the_file() {
    assert_eq!(marked("bool b = 1 &lt; 2 &amp;&amp; &gt;= 3;"), "&gt;=: expected an expression, found `>=`");
    assert_eq!(
        marked("int a;<!-- é --><![CDATA[bool b = a < double;]]>"),
        "double: expected an expression, found `double`"
    );
    assert_eq!(marked("&#x69;nt guard;"), "guard: `guard` is a keyword, so it cannot be a name");
    assert_eq!(marked("double d;"), "double: floating-point variables are not supported");
    assert_eq!(marked("int &own;;"), "&own;: only the five entities that XML predefines are expanded");
}

#[test]
fn deep_text_is_rejected() {
    for piece in ["(", "-(", "{", "a[", "a+", "a?a:", "a=", "forall (i : int[0,"] {
        let error = marked(&format!("int a = {}", piece.repeat(50_000)));
        assert!(error.contains("levels deep") || error.contains("operators"), "{error}");
    }
    assert!(marked(&format!("void f() {{ {}", "if (a) ; else ".repeat(50_000))).contains("too many branches"));
}

#[test]
fn query_files_have_comments_and_continued_lines() {
    let read = queries::read(&Source::new("q", "// head\n/* first */\nA[] a / 2 \\\n  > 1 // why\n\nsup: x\nE<> b"));
    let summary: Vec<_> = read.iter().map(|q| (q.text.as_str(), q.comment.as_str(), q.formula.is_ok())).collect();
    assert_eq!(summary, [("A[] a / 2 > 1", "first", true), ("sup: x", "", true), ("E<> b", "", true)]);
}

#[test]
fn the_reserved_words_include_the_recorded_ones() {
    assert!(is_reserved("trunc") && is_reserved("A") && !is_reserved("idle") && !is_reserved(""));
    let Ok(words) = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/uppaal/reserved.txt"))
    else {
        return super::skipped("../shared/uppaal/reserved.txt");
    };
    // The record may grow. These are the words that it had when ours were compared with it.
    const COMPARED: usize = 188;
    let (reserved, others): (Vec<_>, Vec<_>) = words.lines().partition(|word| is_reserved(word));
    assert!(reserved.len() >= COMPARED, "{others:?}");
}
