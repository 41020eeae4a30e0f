# Arguments: UID:GID, then for each directory its mode, its path here and its path on the node.
set -eu
owner=$1
shift
while [ $# -gt 0 ]; do
  mode=$1 directory=$2 on_node=$3
  shift 3
  [ "$(stat -c %u "$directory")" != "${owner%:*}" ] || continue
  # A mistyped path must not give away a directory that has other uses.
  if [ ! -O "$directory" ] || [ -n "$(ls -A -I lost+found "$directory")" ]; then
    echo "$on_node on this node is neither an empty directory of root's nor user ${owner%:*}'s." \
      "Choose another, or if it holds only nearstore's files, run: chown -R $owner $on_node" >&2
    exit 1
  fi
  chmod "$mode" "$directory"
  chown "$owner" "$directory"
done
