#!/bin/sh
# usage: deb.sh STAGE VERSION OUT
# Makes a Debian package in the folder OUT from an installation in STAGE/debian/cure.
set -eu
umask 022
stage=$1 version=$2 out=$3
root=$stage/debian/cure
here=$(dirname "$0")

strip --remove-section=.comment "$root/usr/bin/cure"
strip --strip-unneeded --remove-section=.comment "$root/usr/lib/libcure.so.0"
strip --strip-debug --enable-deterministic-archives "$root/usr/lib/cure/libcure.a"
gzip -9n "$root/usr/share/man/man1/cure.1"
rm "$root/usr/share/doc/cure/LICENSE"
install -m 644 "$here/copyright" "$root/usr/share/doc/cure/copyright"

mkdir -p "$root/DEBIAN"
echo 'activate-noawait ldconfig' >"$root/DEBIAN/triggers"
chmod -R u=rwX,go=rX "$root"
: >"$stage/debian/control"
libraries=$(cd "$stage" && dpkg-shlibdeps -O debian/cure/usr/bin/cure)
architecture=$(dpkg --print-architecture)
sed -e "s/@VERSION@/$version/" -e "s/@ARCHITECTURE@/$architecture/" -e "s/@LIBRARIES@/${libraries#shlibs:Depends=}/" \
    -e "s/@SIZE@/$(du -sk "$root/usr" | cut -f 1)/" -e "s/@MAINTAINER@/${DEBFULLNAME:-Cure maintainers} <${DEBEMAIL:-cure@localhost}>/" \
    "$here/control" >"$root/DEBIAN/control"
(cd "$root" && find usr -type f -exec md5sum {} + | sort -k 2 >DEBIAN/md5sums)
dpkg-deb --root-owner-group --build "$root" "$out/cure_${version}_$architecture.deb"
