use pretty_assertions::assert_eq;

use crate::client::*;
use crate::navigation::FAMILY;

fn offered(client: &mut Client, name: &str, marked: &str) -> String {
    let items = client.at_cursor("completion", name, marked);
    list(&items).iter().map(|item| item["label"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn after_a_dot_come_the_members_of_the_receiver() {
    let mut client = Client::new();
    for (code, expected) in [
        ("Other.‸", "ping n"),
        ("Other.p‸", "ping n"),
        ("Other.‸\n n = 1;", "ping n"),
        ("if (m > 0 && Other.‸", "ping n"),
        ("if (m > 0) { ((Other) sender).‸", "ping n"),
        ("Other o = ; o.‸", "ping n"),
        ("self.‸", "ping ping n peers first Other"),
        ("peers[0].‸", "ping ping n peers first"),
        ("sender.‸", "ping ping"),
        ("peers.‸", "length"),
        ("getAllActors().‸", "size get"),
        ("n.‸", ""),
        ("n = 1.‸", ""),
        ("delay(n..‸", ""),
        ("// self.‸", ""),
        ("/* self.‸ */", ""),
        ("assertion(true, \"self.‸\");", ""),
        ("new ‸", "Pingable Base Sub Other"),
        ("@‸", "priority globalPriority feature"),
    ] {
        assert_eq!(offered(&mut client, "m.rebeca", &FAMILY.replace("CODE", code)), expected, "{code}");
    }
}

#[test]
fn a_bare_name_is_one_in_scope_or_a_keyword_of_its_place() {
    let mut client = Client::new();
    let in_routine =
        offered(&mut client, "m.rebeca", &FAMILY.replace("CODE", "{ int gone; } int k; k = ‸; int later;"));
    assert!(
        in_routine.starts_with("k m n peers Other N ping first ping Pingable Base Sub Other self "),
        "{in_routine}"
    );
    assert!(in_routine.contains(" pAlt ") && !in_routine.contains("msgsrv"));
    let in_class = offered(&mut client, "m.rebeca", &FAMILY.replace("CODE", "} msg‸\n msgsrv other() {"));
    assert!(in_class.contains(" msgsrv ") && !in_class.contains("delay"), "{in_class}");
    let in_main = offered(&mut client, "m.rebeca", &FAMILY.replace("CODE", "").replace("(other)", "(‸)"));
    assert!(in_main.starts_with("sub other N Pingable "), "{in_main}");
}

#[test]
fn properties_and_queries_get_rebecs_definitions_and_their_own_words() {
    let mut client = Client::new();
    client.save("m.rebeca", CROSSING);
    assert_eq!(offered(&mut client, "m.property", "property { define { a = train.‸"), "gate near onRoad");
    let in_property = offered(&mut client, "m.property", "property { define { g = train.gate; } LTL { l: ‸ } }");
    assert!(in_property.starts_with("g train gate APPROACH ") && in_property.contains(" G F X U W "), "{in_property}");
    assert_eq!(offered(&mut client, "m.q", "A[] g.‸"), "down");
    assert_eq!(offered(&mut client, "m.q", "E<> running(gate.‸"), "lower raise");
    assert!(offered(&mut client, "m.q", "‸").contains(" sup inf P Pmin Pmax Tmin Tmax G F U bagSize "));
}
