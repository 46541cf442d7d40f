# shellcheck shell=bash disable=SC2154 # `root` and `cache` come from scripts/with-docker.
# Finds an image for Cassandra, Redis and the sidecar, building those that cannot be pulled.
#
# Whatever is built or fetched is named after a digest of its recipe, so that a change to the recipe
# takes effect and nothing else causes a rebuild.

base_suite=bookworm
base_packages=iproute2,nftables,openjdk-17-jre-headless,redis-server

digest() { cksum | cut -d ' ' -f 1; }

base_version=$(echo "$base_suite $base_packages" | digest)
base_image=disorder-base:$base_version

has_image() { docker image inspect "$1" >/dev/null 2>&1; }

# cached NAME FUNCTION: prints the path of a cache entry, which `FUNCTION PATH` makes if it is missing.
cached() {
    local entry=$cache/$1
    mkdir -p "$cache"
    (
        flock 9
        [[ -e $entry ]] && exit
        rm -rf "$entry.part"
        if ! "$2" "$entry.part" >"$entry.log" 9>&- </dev/null; then
            tail -n 15 "$entry.log" >&2
            exit 1
        fi
        mv "$entry.part" "$entry"
    ) 9>"$entry.lock" && echo "$entry"
}

fetch_base() {
    require debootstrap debootstrap
    say "fetching a Debian base system with Java and Redis; this takes a minute or two, once"
    # On a file system of its own, which is faster and goes away with the mounts made inside it.
    # shellcheck disable=SC2016 # Expanded by the inner shell.
    as_root unshare --mount sh -ec '
        mount -t tmpfs -o dev,exec tmpfs /mnt
        debootstrap --variant=minbase --include="$1" "$2" /mnt/base $3
        rm -rf /mnt/base/var/cache/apt /mnt/base/var/lib/apt/lists /mnt/base/usr/share/doc
        tar -C /mnt/base -cf - . >&3
    ' sh "$base_packages" "$base_suite" "${DISORDER_DEBIAN_MIRROR:-}" 3>"$1"
}

fetch_cassandra_jars() {
    require mvn maven
    say "fetching Cassandra's jars with Maven"
    mvn --batch-mode --quiet --file "$root/docker/cassandra/pom.xml" \
        dependency:copy-dependencies -DincludeScope=runtime -DoutputDirectory="$1"
}

build_base() {
    has_image "$base_image" && return
    local archive
    archive=$(cached "base-$base_version.tar" fetch_base) || die "could not fetch the base system"
    docker import "$archive" "$base_image" >/dev/null || die "could not import $archive"
}

# build_image NAME: builds docker/NAME on the base image, and prints the result's name.
build_image() {
    local recipe=$root/docker/$1 image jars output context
    image=disorder-$1:$({ echo "$base_image" && find "$recipe" -type f | sort | tr '\n' '\0' | xargs -0 cat; } | digest)
    if ! has_image "$image"; then
        build_base
        context=(-C "$recipe" .)
        if [[ $1 == cassandra ]]; then
            jars=$(cached "jars-$(digest <"$recipe/pom.xml")" fetch_cassandra_jars) ||
                die "could not fetch Cassandra's jars"
            context+=(-C "$jars" --transform 's,^\./\(.*\.jar\)$,lib/\1,' .)
        fi
        say "building $image"
        output=$(tar -cf - "${context[@]}" |
            docker build --network none --force-rm --build-arg BASE="$base_image" --tag "$image" - 2>&1) ||
            die "could not build $image: $output"
    fi
    echo "$image"
}

# select_images pull|build: exports the variables that name our own images, where they are needed.
# With `pull`, official images are preferred. A variable that is already set is left alone.
select_images() {
    usable() { has_image "$2" || { [[ $1 == pull ]] && docker pull --quiet "$2" >/dev/null 2>&1; }; }

    if [[ -z ${DISORDER_CASSANDRA_IMAGE:-} ]] && ! usable "$1" cassandra:5.0; then
        DISORDER_CASSANDRA_IMAGE=$(build_image cassandra)
        export DISORDER_CASSANDRA_IMAGE
    fi
    if [[ -z ${DISORDER_REDIS_IMAGE:-} ]] && ! usable "$1" redis:7.4; then
        DISORDER_REDIS_IMAGE=$(build_image redis)
        export DISORDER_REDIS_IMAGE
    fi
    # Where Debian's image can be pulled, disorder builds the sidecar by itself.
    if [[ -z ${DISORDER_SIDECAR_IMAGE:-} ]] && ! usable "$1" debian:bookworm-slim; then
        build_base
        export DISORDER_SIDECAR_IMAGE=$base_image
    fi
}
