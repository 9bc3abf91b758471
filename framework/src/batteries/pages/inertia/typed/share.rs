//! Shared props that are a Rust type.

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, schema_for};
use serde::Serialize;

use super::super::Visit;
use super::super::props::Timing;
use super::pending::{self, MAY_BE_ABSENT};
use crate::batteries::openapi::probe::TypeSchema;
use crate::extend::short_name;
use crate::{Description, FromRequest, Request, RequestContext, Result};

/// Lets a middleware give the fields of a `T` to every page behind it.
///
/// In TypeScript they are part of those pages' props, and of `usePage().props`. There they are
/// optional unless the middleware runs for every route, so it must call [`set`](Self::set) each time.
///
/// ```
/// use linkroute::openapi::{JsonSchema, schemars};
/// use linkroute::pages::Share;
/// use linkroute::prelude::*;
/// use linkroute::session::Session;
///
/// #[derive(serde::Serialize, JsonSchema)]
/// struct Shared {
///     user: Option<String>,
/// }
///
/// #[middleware]
/// async fn share(share: Share<Shared>, session: Session, request: Request, next: Next) -> Result<Response> {
///     share.set(Shared { user: session.user() }).await?;
///     Ok(next.run(request).await)
/// }
/// ```
///
/// Shared props cannot be deferred or optional. An instant visit shows the next page with only the
/// shared props until its own arrive, which the types do not show.
pub struct Share<T>(Visit, PhantomData<fn(T)>);

/// What a function that takes a [`Share`] attaches to its description.
pub(super) struct Shares {
    pub(super) name: &'static str,
    pub(super) props: TypeSchema,
}

impl<T: Serialize> Share<T> {
    /// Shares each field as a prop. A page's own prop of that name wins. A
    /// [`OnceProp`](super::OnceProp) is computed only if the browser lacks it.
    ///
    /// # Errors
    ///
    /// When a field fails, or `props` does not serialize as a struct or a map.
    pub async fn set(self, props: T) -> Result<()> {
        let (values, fields) = pending::split(type_name::<T>(), props)?;
        for (name, value) in values {
            self.0.share(name, value)?;
        }
        for field in fields {
            match field.timing {
                Timing::Once(once) => self.0.share_once(once, field.value).await?,
                _ => self.0.share(field.name, field.value.await?)?,
            }
        }
        Ok(())
    }
}

impl<T: JsonSchema + 'static> FromRequest for Share<T> {
    async fn from_request(_: &mut Request, _: &RequestContext) -> Result<Self> {
        Ok(Self(Visit::current()?, PhantomData))
    }

    fn describe(description: &mut Description) {
        Visit::describe(description);
        let (name, props) = (type_name::<T>(), TypeSchema::of::<T>());
        description.attach(Shares { name, props });
        let schema = schema_for!(T).as_value().to_string();
        if schema.contains(MAY_BE_ABSENT) {
            description.problem(format!(
                "`{}` is shared before the page is known, so it cannot have a `Deferred` or `Optional`; move that field to the page's props",
                short_name(name)
            ));
        }
    }
}

impl<T> fmt::Debug for Share<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Share").finish_non_exhaustive()
    }
}
