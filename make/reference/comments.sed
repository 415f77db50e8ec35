# Marks a header's plain comments as Doxygen's, with the whole file as one line (sed -z).

# The first comment describes the file.
s|^/\*|/** @file\n *|
# A ruled heading describes nothing, and nor does a note on macros that are only sometimes defined.
s|\n/\* [^\n]* -{3,} \*/||g
s|\n/\* [^\n]*\*/(\n#if[^\n]*\n#define)|\1|g
# A comment on its own line describes what follows, and one at a line's end what precedes it.
s|(\n *)/\* |\1/** |g
s|/\* |/**< |g
# In a sentence, #if is no link.
s| #if| \\#if|g
