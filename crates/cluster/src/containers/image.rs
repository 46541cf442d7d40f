//! Getting the images that a run needs.

use std::io::Write;

use anyhow::{Context, Result};

use super::engine::{ask, docker, output};

const SIDECAR_VARIABLE: &str = "DISORDER_SIDECAR_IMAGE";
/// The tag must change whenever the recipe does.
const SIDECAR: &str = "disorder-sidecar:1";
const SIDECAR_RECIPE: &str = "\
FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends iproute2 nftables
";

async fn is_present(image: &str) -> bool {
    ask(&["image", "inspect", "--format", "{{.Id}}", "--", image]).await.is_ok()
}

/// Pulls `image` unless the engine has it.
pub(super) async fn fetch(image: &str) -> Result<()> {
    if !is_present(image).await {
        tracing::warn!("pulling the image {image}, which may take a few minutes");
        output(docker(&["pull", "--quiet", "--", image])).await.with_context(|| {
            format!(
                "cannot pull the image {image}; check its name, or where no registry can be reached run \
                 disorder under `scripts/with-docker`, which builds images of its own"
            )
        })?;
    }
    Ok(())
}

/// The name of an image with `sh`, `nft`, `ip`, `ss` and `tc`, which is built on first use.
pub(super) async fn sidecar() -> Result<String> {
    if let Some(image) = std::env::var(SIDECAR_VARIABLE).ok().filter(|image| !image.is_empty()) {
        return fetch(&image).await.map(|()| image);
    }
    if !is_present(SIDECAR).await {
        tracing::warn!("building the image {SIDECAR}, which is needed only once");
        let (recipe, mut writer) = std::io::pipe()?;
        writer.write_all(SIDECAR_RECIPE.as_bytes())?;
        drop(writer);
        let mut build = docker(&["build", "--quiet", "--force-rm", "--tag", SIDECAR, "-"]);
        build.stdin(recipe);
        output(build).await.with_context(|| {
            format!(
                "cannot build the image {SIDECAR}; where no registry can be reached, set {SIDECAR_VARIABLE} \
                 to an image that has nftables and iproute2, or run disorder under `scripts/with-docker`"
            )
        })?;
    }
    Ok(SIDECAR.to_owned())
}
