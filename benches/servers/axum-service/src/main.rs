//! A whole service on axum, with tower-http and the crates that axum's examples use.

use std::error::Error;
use std::sync::Arc;

use axum::extract::multipart::MultipartError;
use axum::extract::{DefaultBodyLimit, Multipart, Query, State, WebSocketUpgrade};
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use axum::{Form, Json, Router};
use axum_extra::TypedHeader;
use axum_extra::headers::Authorization;
use axum_extra::headers::authorization::Bearer;
use axum_server::accept::NoDelayAcceptor;
use axum_server::tls_rustls::{RustlsAcceptor, RustlsConfig};
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use payloads::service::{
    CERTIFICATE, Catalog, Item, JWT_AUDIENCE, JWT_SECRET, KEY, Listing, ORIGIN, PUBLIC,
    SECURITY_HEADERS, Search, Setup, Signup, UPLOAD_LIMIT, USER, User, fixture,
};
use payloads::{Account, GREETING};
use tokio::net::TcpListener;
use tokio::sync::broadcast;
use tokio_stream::wrappers::BroadcastStream;
use tower::ServiceBuilder;
use tower_http::ServiceBuilderExt;
use tower_http::compression::CompressionLayer;
use tower_http::cors::CorsLayer;
use tower_http::request_id::MakeRequestUuid;
use tower_http::services::ServeDir;
use tower_http::set_header::response::SetMultipleResponseHeadersLayer;
use tower_http::trace::{DefaultMakeSpan, DefaultOnResponse, TraceLayer};
use tower_sessions::{MemoryStore, Session, SessionManagerLayer};
use tracing::Level;

async fn plain() -> &'static str {
    GREETING
}

async fn import(items: Json<Vec<Item>>) -> Json<Vec<Item>> {
    items
}

async fn signup(Form(form): Form<Signup>) -> Json<Signup> {
    Json(form)
}

struct Jwt {
    key: DecodingKey,
    validation: Validation,
}

async fn token(
    State(jwt): State<Arc<Jwt>>,
    TypedHeader(bearer): TypedHeader<Authorization<Bearer>>,
) -> Result<String, StatusCode> {
    let token = jsonwebtoken::decode::<User>(bearer.token(), &jwt.key, &jwt.validation);
    Ok(token.or(Err(StatusCode::UNAUTHORIZED))?.claims.sub)
}

async fn upload(mut parts: Multipart) -> Result<String, MultipartError> {
    let mut size = 0;
    while let Some(mut field) = parts.next_field().await? {
        while let Some(chunk) = field.chunk().await? {
            size += chunk.len();
        }
    }
    Ok(size.to_string())
}

async fn echo(request: WebSocketUpgrade) -> Response {
    // tungstenite clears its whole buffer for each read, and advises this size for small messages.
    request
        .read_buffer_size(4096)
        .on_upgrade(async |mut socket| {
            while let Some(Ok(message)) = socket.recv().await {
                if socket.send(message).await.is_err() {
                    break;
                }
            }
        })
}

/// The event is encoded once, and each subscriber gets a copy.
async fn publish(
    State(changes): State<broadcast::Sender<Event>>,
    Json(change): Json<Account>,
) -> Result<(), StatusCode> {
    let event = Event::default().json_data(change);
    // This fails only if nobody is subscribed.
    let _ = changes.send(event.or(Err(StatusCode::INTERNAL_SERVER_ERROR))?);
    Ok(())
}

async fn live(State(changes): State<broadcast::Sender<Event>>) -> impl IntoResponse {
    Sse::new(BroadcastStream::new(changes.subscribe())).keep_alive(KeepAlive::default())
}

async fn items(State(catalog): State<Arc<Catalog>>, Query(search): Query<Search>) -> Json<Listing> {
    Json(catalog.search(search))
}

async fn login(session: Session) -> Result<(), StatusCode> {
    let inserted = session.insert("user", USER).await;
    inserted.or(Err(StatusCode::INTERNAL_SERVER_ERROR))
}

async fn me(session: Session) -> Result<String, StatusCode> {
    let user = session.get("user").await.ok().flatten();
    user.ok_or(StatusCode::UNAUTHORIZED)
}

fn routes() -> Result<Router, Box<dyn Error>> {
    let key = DecodingKey::from_secret(JWT_SECRET.as_bytes())?;
    let mut validation = Validation::new(Algorithm::HS256);
    validation.set_audience(&[JWT_AUDIENCE]);
    Ok(Router::new()
        .route("/publish", post(publish))
        .route("/live", get(live))
        .with_state(broadcast::Sender::new(1024))
        .route("/plaintext", get(plain))
        .route("/import", post(import))
        .route("/signup", post(signup))
        .route("/token", get(token))
        .route(
            "/upload",
            post(upload).layer(DefaultBodyLimit::max(UPLOAD_LIMIT)),
        )
        .route("/echo", get(echo))
        .nest_service("/static", ServeDir::new(fixture(PUBLIC)))
        .with_state(Arc::new(Jwt { key, validation })))
}

fn stack() -> Router {
    let security_headers = SECURITY_HEADERS.map(|(name, value)| {
        (
            HeaderName::from_static(name),
            HeaderValue::from_static(value),
        )
            .into()
    });
    let layers = ServiceBuilder::new()
        .set_x_request_id(MakeRequestUuid)
        .propagate_x_request_id()
        .layer(CorsLayer::new().allow_origin([HeaderValue::from_static(ORIGIN)]))
        .layer(SetMultipleResponseHeadersLayer::if_not_present(
            security_headers.into(),
        ))
        .layer(CompressionLayer::new());
    Router::new()
        .route("/items", get(items))
        .layer(layers)
        .with_state(Arc::default())
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let app = match Setup::chosen() {
        Setup::Routes | Setup::Http2 => routes()?,
        Setup::Tls => {
            let tls = RustlsConfig::from_pem_file(fixture(CERTIFICATE), fixture(KEY)).await?;
            let acceptor = RustlsAcceptor::new(tls).acceptor(NoDelayAcceptor::new());
            let server = axum_server::bind(payloads::address()).acceptor(acceptor);
            return Ok(server.serve(routes()?.into_make_service()).await?);
        }
        Setup::Log => {
            tracing_subscriber::fmt().with_ansi(false).init();
            let log = TraceLayer::new_for_http()
                .make_span_with(DefaultMakeSpan::new().level(Level::INFO))
                .on_response(DefaultOnResponse::new().level(Level::INFO));
            routes()?.layer(log)
        }
        Setup::Stack | Setup::TunedStack => stack(),
        Setup::Sessions => Router::new()
            .route("/login", get(login))
            .route("/me", get(me))
            .layer(SessionManagerLayer::new(MemoryStore::default())),
    };
    let listener = TcpListener::bind(payloads::address())
        .await?
        .tap_io(|stream| stream.set_nodelay(true).expect("TCP_NODELAY is supported"));
    Ok(axum::serve(listener, app).await?)
}
