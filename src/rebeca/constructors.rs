//! A lowered class has one constructor. So each further one, with another number of parameters, gets a subclass.

use std::collections::BTreeMap;

use super::ast::{Class, File, Name, Routine, RoutineKind};

const MARK: char = '/';

/// The name of the subclass whose constructor takes so many arguments. No model can write it.
pub fn variant(class: &str, arguments: usize) -> String {
    format!("{class}{MARK}{arguments}")
}

pub fn as_written(class: &str) -> &str {
    class.split(MARK).next().unwrap_or(class)
}

pub fn separate(file: &mut File) {
    let arity =
        |routine: &Routine| matches!(routine.kind, RoutineKind::Constructor).then_some(routine.parameters.len());
    let mut variants = Vec::new();
    for class in &mut file.classes {
        let (first, mut others) = (class.routines.iter().find_map(arity), BTreeMap::<_, Vec<_>>::new());
        for routine in class.routines.extract_if(.., |routine| arity(routine).is_some_and(|own| Some(own) != first)) {
            others.entry(routine.parameters.len()).or_default().push(routine);
        }
        variants.extend(others.into_iter().map(|(arguments, routines)| Class {
            annotations: class.annotations.clone(),
            kind: class.kind,
            name: Name { text: variant(&class.name.text, arguments), span: class.name.span },
            parent: Some(class.name.clone()),
            interfaces: Vec::new(),
            bag: None,
            fields: Vec::new(),
            routines,
            span: class.span,
        }));
    }
    file.classes.extend(variants);
}
