//! Pages whose props are a Rust type, and the TypeScript that is written for them.

mod links;
mod pending;
mod share;
mod typescript;

use schemars::JsonSchema;
use serde::Serialize;

pub use self::pending::{Deferred, Lazy, OnceProp, Optional};
pub use self::share::Share;
use super::Page;
use crate::batteries::openapi::probe::TypeSchema;
use crate::{Description, IntoResponse, Response, Result};

/// The props of one component. [`props!`](crate::props) implements it, and has an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the props of a component",
    note = "name its component with `linkroute::props!(\"Folder/Name\", {Self});`"
)]
pub trait PageProps: Serialize + JsonSchema {
    /// The component's file below `pages/`, without its extension.
    const COMPONENT: &'static str;
}

/// Makes a type the props of a component, so that a handler can return it in a [`Page`].
///
/// If the front end has no such component, the app does not start.
/// [`App::typescript`](crate::App::typescript) has `tsc` check the component against the type.
///
/// ```
/// use linkroute::openapi::{JsonSchema, schemars};
/// use linkroute::pages::{Page, props};
/// use linkroute::prelude::*;
///
/// #[derive(serde::Serialize, JsonSchema)]
/// struct Show {
///     title: String,
/// }
/// props!("Blog/Show", Show);
///
/// #[get("/posts/:id")]
/// async fn show(id: u64) -> Result<Page<Show>> {
///     Page::of(Show { title: format!("Post {id}") }).await
/// }
/// ```
#[macro_export]
macro_rules! props {
    ($component:literal, $props:ty $(,)?) => {
        impl $crate::pages::PageProps for $props {
            const COMPONENT: &'static str =
                $crate::extend::checked_name!($crate::pages::Page, $component);
        }
    };
}

/// What a function that returns a typed page attaches to its description.
struct Renders {
    component: &'static str,
    props: TypeSchema,
}

impl<P: PageProps> Page<P> {
    /// The component that [`props!`](crate::props) names for `P`, with these props. It computes the
    /// [`Lazy`], [`Deferred`], [`Optional`] and [`OnceProp`] fields that this request needs.
    ///
    /// In TypeScript, a `Deferred` or `Optional` field is optional, and the others have their inner
    /// type. The browser keeps a `OnceProp` while each page has one of that name and Rust type. On a
    /// plain `Page`, the name alone counts.
    ///
    /// # Errors
    ///
    /// When such a field fails, or `props` does not serialize as a struct or a map.
    pub async fn of(props: P) -> Result<Self> {
        let (values, fields) = pending::split(P::COMPONENT, props)?;
        let mut page = Page::new(P::COMPONENT, values);
        for field in fields {
            page = page.add(field.name, field.timing, field.value).await?;
        }
        Ok(page.typed())
    }
}

impl<P: PageProps> IntoResponse for Page<P> {
    fn into_response(self) -> Response {
        self.typed::<super::page::Untyped>().into_response()
    }

    fn describe(description: &mut Description) {
        <Page>::describe(description);
        description.attach(Renders {
            component: P::COMPONENT,
            props: TypeSchema::of::<P>(),
        });
    }
}
