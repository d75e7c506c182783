//! Collects the declarations of a tree, and those that were salvaged from text with a syntax error.

use super::{FileId, Index, Kind, Place, Symbol, SymbolId, Type};
use crate::rebeca::ast::{self, Block, ClassKind, Declaration, Name, RoutineKind, Section, Stmt, StmtKind};
use crate::source::Span;

pub struct Declarer<'i> {
    pub index: &'i mut Index,
    pub file: FileId,
}

impl Declarer<'_> {
    fn place(&self, span: Span) -> Place {
        Place { file: self.file, offset: span.start }
    }

    fn symbol(&self, name: &Name, kind: Kind, extent: Span, owner: Option<SymbolId>) -> Symbol {
        Symbol {
            name: name.text.clone(),
            kind,
            file: self.file,
            span: name.span,
            extent: extent.to(name.span),
            scope: Span::default(),
            owner,
            ty: None,
            parameters: Vec::new(),
            supertypes: Vec::new(),
        }
    }

    fn add(&mut self, symbol: Symbol) -> SymbolId {
        let id = SymbolId(self.index.symbols.len());
        // A query has no name but its text.
        if symbol.kind != Kind::Query {
            self.index.by_name.entry(symbol.name.clone()).or_default().push(id);
            self.index.declared_at.insert(self.place(symbol.span), id);
        }
        self.index.symbols.push(symbol);
        id
    }

    fn type_name(&mut self, name: &Name) -> String {
        self.index.type_names.insert(self.place(name.span));
        name.text.clone()
    }

    fn ty(&mut self, written: &ast::TypeName) -> Type {
        let source = &self.index.tokens(self.file).source;
        let dims = written.dims.iter().map(|size| source.slice(size.span).to_owned()).collect();
        Type { base: self.type_name(&written.name), dims }
    }

    /// A local is visible from the end of its declaration to the end of `block`.
    fn variable(&mut self, declaration: &Declaration, kind: Kind, owner: Option<SymbolId>, block: Span) {
        let Declaration { ty, name, initial } = declaration;
        let extent = ty.name.span.to(initial.as_ref().map_or(name.span, |initial| initial.span));
        let ty = Some(self.ty(ty));
        self.add(Symbol { ty, scope: Span::new(extent.end, block.end), ..self.symbol(name, kind, extent, owner) });
    }

    fn statement(&mut self, Stmt { kind, span }: &Stmt, routine: SymbolId, block: Span) {
        let mut own_scope = |inner: &Stmt| self.statement(inner, routine, *span);
        match kind {
            StmtKind::Block(inner) => inner.iter().for_each(own_scope),
            StmtKind::If(_, then, otherwise) => [then].into_iter().chain(otherwise).for_each(|it| own_scope(it)),
            StmtKind::Loop { start, body, .. } => start.iter().chain([&**body]).for_each(own_scope),
            StmtKind::Switch(_, cases) => cases.iter().flat_map(|case| &case.body).for_each(own_scope),
            StmtKind::Weighted(_, arms) => {
                // The span of an arm is only that of its weight.
                let ends = arms.iter().skip(1).map(|next| next.span.start).chain([span.end]);
                for (arm, end) in arms.iter().zip(ends) {
                    let StmtKind::Block(inner) = &arm.kind else { continue };
                    inner
                        .iter()
                        .for_each(|it| self.statement(it, routine, Span::new(arm.span.start, end.saturating_sub(1))));
                }
            }
            StmtKind::Annotated(_, inner) => self.statement(inner, routine, block),
            StmtKind::Declare(all) => all.iter().for_each(|it| self.variable(it, Kind::Local, Some(routine), block)),
            StmtKind::Expr(_) | StmtKind::Break | StmtKind::Continue | StmtKind::Return(_) => {}
        }
    }

    fn routine(&mut self, routine: &ast::Routine, class: SymbolId) -> SymbolId {
        let (kind, ty) = match &routine.kind {
            RoutineKind::Constructor => (Kind::Constructor, None),
            RoutineKind::Server => (Kind::Server, None),
            RoutineKind::Method(result) => (Kind::Method, Some(self.ty(result))),
        };
        let parameters = routine.parameters.iter().map(|parameter| self.ty(&parameter.ty)).collect();
        let id = self.add(Symbol { ty, parameters, ..self.symbol(&routine.name, kind, routine.span, Some(class)) });
        routine.parameters.iter().for_each(|it| self.variable(it, Kind::Parameter, Some(id), routine.span));
        routine.body.iter().flatten().for_each(|statement| self.statement(statement, id, routine.span));
        id
    }

    /// Returns its routines.
    fn class(&mut self, class: &ast::Class) -> Vec<SymbolId> {
        let kind = if class.kind == ClassKind::Interface { Kind::Interface } else { Kind::Class };
        let supertypes = class.parent.iter().chain(&class.interfaces).map(|name| self.type_name(name)).collect();
        let id = self.add(Symbol { supertypes, ..self.symbol(&class.name, kind, class.span, None) });
        self.index.classes.push(id);
        for field in &class.fields {
            let kind = if field.section == Section::KnownRebecs { Kind::KnownRebec } else { Kind::StateVariable };
            self.variable(&field.declaration, kind, Some(id), class.span);
        }
        class.routines.iter().map(|routine| self.routine(routine, id)).collect()
    }

    fn main(&mut self) -> Option<SymbolId> {
        let tokens = self.index.tokens(self.file);
        let keyword = tokens.numbers().find(|&at| tokens.text(at) == "main" && tokens.text(at + 1) == "{")?;
        let mut depth = 0;
        let close = (keyword + 1..tokens.numbers().end).find(|&at| {
            depth += i32::from(tokens.text(at) == "{") - i32::from(tokens.text(at) == "}");
            depth == 0
        });
        let end = close.map_or(tokens.source.text().len(), |close| tokens.span(close).end);
        let name = Name { text: "main".into(), span: tokens.span(keyword) };
        Some(self.add(self.symbol(&name, Kind::Main, Span::new(name.span.start, end), None)))
    }

    fn rebec(&mut self, class: &Name, name: &Name, main: Option<SymbolId>) {
        let ty = Some(Type { base: self.type_name(class), dims: Vec::new() });
        self.add(Symbol { ty, ..self.symbol(name, Kind::Rebec, class.span, main) });
    }

    /// Where it stands tells what it is.
    fn salvaged(&mut self, declaration: &Declaration, routines: &[SymbolId], main: Option<SymbolId>) {
        let (index, start) = (&*self.index, declaration.ty.name.span.start);
        let tokens = index.tokens(self.file);
        let is_routine = tokens.text(tokens.first_from(declaration.name.span.end)) == "(";
        let (kind, owner) = match (index.around(routines, start), index.around(&index.classes, start)) {
            _ if index.around(main.as_slice(), start).is_some() => {
                return self.rebec(&declaration.ty.name, &declaration.name, main);
            }
            _ if is_routine => return,
            (Some(routine), _) => (Kind::Local, Some(routine)),
            (None, Some(class)) => (Kind::StateVariable, Some(class)),
            (None, None) if tokens.before(tokens.first_from(start)) == "env" => (Kind::Constant, None),
            (None, None) => return,
        };
        self.variable(declaration, kind, owner, owner.map_or(Span::default(), |owner| index[owner].extent));
    }

    pub fn model(&mut self, file: &ast::File, salvaged: &[Declaration]) {
        file.constants.iter().for_each(|it| self.variable(it, Kind::Constant, None, Span::default()));
        let routines: Vec<_> = file.classes.iter().flat_map(|class| self.class(class)).collect();
        let main = self.main();
        file.main.iter().for_each(|rebec| self.rebec(&rebec.class, &rebec.name, main));
        salvaged.iter().for_each(|declaration| self.salvaged(declaration, &routines, main));
    }

    pub fn properties(&mut self, file: &ast::PropertyFile) {
        for entry in &file.entries {
            let kind = if entry.block == Block::Define { Kind::Definition } else { Kind::Property };
            self.add(self.symbol(&entry.name, kind, entry.value.span, None));
        }
    }

    pub fn queries(&mut self, queries: &[ast::Query]) {
        for query in queries {
            self.add(self.symbol(&Name { text: query.text.clone(), span: query.span }, Kind::Query, query.span, None));
        }
    }
}
