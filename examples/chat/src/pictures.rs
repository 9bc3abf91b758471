//! Posting and showing pictures.

use linkroute::files::File;
use linkroute::multipart::{MultipartForm, UploadedFile, Uploads};
use linkroute::prelude::*;
use serde::Deserialize;

use crate::account::{Members, User};
use crate::room::{Content, Room};

#[derive(Deserialize)]
struct Upload {
    picture: UploadedFile,
}

/// No SVG: served from this origin, its scripts would run as the viewer.
fn one_picture() -> Uploads {
    let uploads = Uploads::new().max_files(1).max_file_size(5 << 20);
    uploads.extensions(["png", "jpg", "jpeg", "gif", "webp"])
}

#[post("/pictures", group = Members, body_limit = "6 MiB", middleware(one_picture()))]
async fn add_picture(
    MultipartForm(Upload { picture }): MultipartForm<Upload>,
    user: Local<User>,
    room: State<Room>,
) -> Result<NoContent> {
    let name = picture.name().to_owned();
    let file = picture.save_in(room.pictures()).await?;
    let id = file.file_name().unwrap_or_default().to_string_lossy();
    let url = url!(show_picture, id = &*id)?;
    room.post(&user.name, Content::Picture { name, url, file })
        .await?;
    Ok(NoContent)
}

#[get("/pictures/:id", group = Members)]
async fn show_picture(id: &str, headers: HeaderMap, room: State<Room>) -> Result<File> {
    Ok(File::open_in(room.pictures(), id)
        .await?
        .for_request(&headers))
}
