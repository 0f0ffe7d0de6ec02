# Hands a link to the resident linker without starting Node, which takes longer than a small link. A launcher reads this
# with `.`, and goes on to Node if it comes to the end. protocol.ts describes the files and the words; the build fills in
# its lists between @ signs.
#
# Every command here is built into the shell, except one `sleep` that runs beside the link, and `cat` if there are
# messages. Nothing that the ordinary link would inherit is changed, and so each name starts with tsld_.

# Sets tsld_home to this installation's folder, if there is one and it is the user's own.
tsld_find() {
  tsld_all=${TMPDIR:-/tmp}/tsld-resident-$USER
  [ -O "$tsld_all" ] && [ ! -L "$tsld_all" ] || return
  for tsld_home in "$tsld_all"/*; do
    [ "$tsld_home/dist" -ef "$tsld_dist" ] && [ -O "$tsld_home" ] && [ -p "$tsld_home/bell" ] && return
  done
}

# Takes the first free line by writing the request. With `set -C`, only one writer can make a file.
tsld_ask() {
  set -C
  tsld_line=0 tsld_name=${0##*/}
  while [ -p "$tsld_home/$tsld_line.answers" ]; do
    {
      printf '%s\000' $$ "$PWD" "${tsld_name%.js}" "$tsld_release" "$tsld_terminal" @VARIABLES@ "$@" && umask
    } >"$tsld_home/$tsld_line.request" && return
    tsld_line=$((tsld_line + 1))
  done
  return 1
}

# To open a pipe for both reading and writing never waits for the other end.
tsld_ring() {
  echo "$1 $tsld_line $$" 1<>"$tsld_home/bell"
}

# Reads answers until the last. `read` has no time limit, but the end of a `sleep` interrupts it.
tsld_listen() {
  tsld_ring link
  tsld_silence=0 tsld_due=1
  trap tsld_due=1 CHLD
  while [ $tsld_silence -le @PATIENCE@ ]; do
    if [ "$tsld_due" ]; then
      tsld_due= tsld_silence=$((tsld_silence + 1))
      sleep 1 >/dev/null &
    fi
    tsld_heard=$tsld_signal
    if read -r tsld_to tsld_word tsld_status tsld_streams; then
      [ "$tsld_to" = $$ ] || continue
      tsld_answer=$tsld_word tsld_silence=0
      [ "$tsld_answer" = wait ] || break
    elif [ -z "$tsld_due" ] && [ "$tsld_heard" = "$tsld_signal" ]; then
      tsld_answer=gone
      break
    fi
  done
  trap - CHLD
  [ "$tsld_due" ] || { kill -s KILL $! && wait $!; }
}

# Sets tsld_answer. The pipe is left open for reading alone, so it ends when the resident linker does.
tsld_link() {
  tsld_find && tsld_ask "$@" || return
  tsld_answer=wait
  for tsld_each in @SIGNALS@; do
    trap "tsld_signal=\"$tsld_each \$tsld_signal\"; tsld_ring interrupt" "$tsld_each"
  done
  tsld_listen 9<>"$tsld_home/$tsld_line.answers" <"$tsld_home/$tsld_line.answers" 9>&-
  [ "$tsld_answer" = exit ] || true >|"$tsld_home/$tsld_line.request"
  trap - @SIGNALS@
}

# Fails if a stream cannot be written, and the ordinary link then tells of that. A reader that has left is no failure.
tsld_print() {
  tsld_piece=0
  for tsld_each in $tsld_streams; do
    cat "$tsld_home/$tsld_line.$tsld_piece" >&"$tsld_each" 2>/dev/null || [ $? = 141 ] || return
    tsld_piece=$((tsld_piece + 1))
  done
}

set +efu
tsld_answer= tsld_signal= tsld_terminal=
[ -t 2 ] && tsld_terminal=1
tsld_link "$@" 2>/dev/null
if [ "$tsld_answer" ]; then
  [ "$tsld_answer" != exit ] || tsld_print || tsld_answer=back
  tsld_ring done 2>/dev/null
  [ "$tsld_answer" = exit ] && exit "$tsld_status"
  # To die of the signal is how make and the shell know to stop too.
  [ "$tsld_signal" ] && kill -s "${tsld_signal%% *}" $$ && exit 1
  # Node is to ask again only if there is a dead resident linker to replace.
  [ "$tsld_answer" = gone ] || TSLD_RESIDENT=0
fi
