//! Visits the names that a part of a network uses, whatever they are bound to.

use super::ast::*;

pub type Visit<'v, 'n> = &'v mut dyn FnMut(&'n str);

pub fn in_expr<'n>(expr: &'n Expr, visit: Visit<'_, 'n>) {
    let operands: Vec<&Expr> = match &expr.kind {
        ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Deadlock => return,
        ExprKind::Name(name) => return visit(name),
        ExprKind::Field(one, _) | ExprKind::Unary(_, one) | ExprKind::Step(_, one) => vec![one],
        ExprKind::Index(one, other) | ExprKind::Binary(_, one, other) | ExprKind::Assign(_, one, other) => {
            vec![one, other]
        }
        ExprKind::Conditional(condition, then, otherwise) => vec![condition, then, otherwise],
        ExprKind::Call(function, arguments) => arguments.iter().chain([&**function]).collect(),
        ExprKind::Sequence(items) => items.iter().collect(),
        ExprKind::Quantified(_, binding, body) => {
            in_type(&binding.range, visit);
            vec![body]
        }
    };
    operands.into_iter().for_each(|operand| in_expr(operand, visit));
}

fn in_type<'n>(ty: &'n Type, visit: Visit<'_, 'n>) {
    match &ty.base {
        BaseType::Void | BaseType::Bool | BaseType::Int | BaseType::Clock | BaseType::Channel(_) => {}
        BaseType::Range(low, high) => [low, high].into_iter().for_each(|end| in_expr(end, visit)),
        BaseType::Scalar(size) => in_expr(size, visit),
        BaseType::Struct(fields) => fields.iter().for_each(|(_, ty)| in_type(ty, visit)),
        BaseType::Named(name) => visit(&name.text),
    }
    for dimension in &ty.dimensions {
        match dimension {
            Dimension::Size(size) => in_expr(size, visit),
            Dimension::Range(range) => in_type(range, visit),
        }
    }
}

fn in_initialiser<'n>(initialiser: &'n Initialiser, visit: Visit<'_, 'n>) {
    match initialiser {
        Initialiser::Value(value) => in_expr(value, visit),
        Initialiser::List(items, _) => items.iter().for_each(|item| in_initialiser(item, visit)),
    }
}

fn in_block<'n>(block: &'n Block, visit: Visit<'_, 'n>) {
    block.declarations.iter().for_each(|declaration| in_declaration(declaration, visit));
    for statement in &block.statements {
        let (exprs, blocks): (Vec<&Expr>, Vec<&Block>) = match statement {
            Statement::Expr(expr) | Statement::Assert(expr) => (vec![expr], vec![]),
            Statement::Return(value, _) => (value.iter().collect(), vec![]),
            Statement::Block(block) => (vec![], vec![block]),
            Statement::If { condition, then, otherwise } => (vec![condition], otherwise.iter().chain([then]).collect()),
            Statement::While { condition, body } | Statement::DoWhile { body, condition } => {
                (vec![condition], vec![body])
            }
            Statement::For { start, condition, step, body } => (vec![start, condition, step], vec![body]),
            Statement::ForEach { binding, body } => {
                in_type(&binding.range, visit);
                (vec![], vec![body])
            }
        };
        exprs.into_iter().for_each(|expr| in_expr(expr, visit));
        blocks.into_iter().for_each(|block| in_block(block, visit));
    }
}

pub fn in_declaration<'n>(declaration: &'n Declaration, visit: Visit<'_, 'n>) {
    match declaration {
        Declaration::Comment(_) => {}
        Declaration::Typedef(_, ty) => in_type(ty, visit),
        Declaration::Variable(Variable { ty, initial, .. }) => {
            in_type(ty, visit);
            initial.iter().for_each(|initial| in_initialiser(initial, visit));
        }
        Declaration::Function(Function { result, parameters, body, .. }) => {
            parameters.iter().map(|it| &it.ty).chain([result]).for_each(|ty| in_type(ty, visit));
            in_block(body, visit);
        }
        Declaration::Instance(Instance { parameters, arguments, .. }) => {
            parameters.iter().for_each(|parameter| in_type(&parameter.ty, visit));
            arguments.iter().for_each(|argument| in_expr(argument, visit));
        }
    }
}

/// Those of its parameters, locations and edges, and not those of its declarations.
pub fn in_labels<'n>(template: &'n Template, visit: Visit<'_, 'n>) {
    template.parameters.iter().for_each(|parameter| in_type(&parameter.ty, visit));
    template.locations.iter().flat_map(|location| &location.invariant).for_each(|it| in_expr(it, visit));
    for Edge { select, guard, sync, update, .. } in &template.edges {
        select.iter().for_each(|binding| in_type(&binding.range, visit));
        guard.iter().chain(sync.iter().map(|it| &it.channel)).chain(update).for_each(|expr| in_expr(expr, visit));
    }
}
