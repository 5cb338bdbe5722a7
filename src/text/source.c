/* Reads files on the first rank, and undoes what editors do to text. */
#include "text/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <zlib.h>

#include "io/encoding.h"
#include "text/input_limits.h"
#include "text/words.h"

/* Bytes of a line in which curly quotes are looked for. The search takes the square of this. */
enum { QUOTE_REACH = 2000 };

/* What the first rank tells the others about a file. */
typedef struct {
  uint64_t error; /* an errno */
  uint64_t length, checksum;
} Outcome;

/* Reads to the end, or to past the limit if `content` is wanted. */
static Outcome ReadFile(const char *path, FILE *content)
{
  FILE *file = fopen(path, "rb");
  if (!file) return (Outcome){.error = (uint64_t)errno};
  Outcome outcome = {0};
  unsigned char block[1 << 16];
  while (!feof(file) && !ferror(file)) {
    const size_t count = fread(block, 1, sizeof block, file);
    if (ferror(file)) outcome.error = (uint64_t)errno;
    outcome.checksum = crc32(outcome.checksum, block, (uInt)count);
    outcome.length += count;
    if (content && outcome.length > LIMIT_FILE_BYTES) break;
    if (content && fwrite(block, 1, count, content) < count) outcome.error = ENOMEM;
  }
  (void)fclose(file);
  return outcome;
}

/* A pipe has no length to ask for, so the text is gathered in a buffer that grows. */
static Outcome ReadText(Arena *arena, const char *path, char **bytes)
{
  char *gathered = NULL;
  size_t length = 0;
  FILE *content = open_memstream(&gathered, &length);
  if (!content) return (Outcome){.error = ENOMEM};
  Outcome outcome = ReadFile(path, content);
  if (fclose(content) != 0) outcome.error = ENOMEM;
  if (!outcome.error) *bytes = memcpy(ArenaAllocate(arena, length + 1, 1), gathered, length);
  free(gathered);
  return outcome;
}

PetscErrorCode SourceRead(MPI_Comm comm, Arena *arena, const char *path, char **bytes, size_t *length)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  Outcome outcome = rank == 0 ? ReadText(arena, path, bytes) : (Outcome){0};
  PetscCallMPI(MPI_Bcast(&outcome, sizeof outcome, MPI_BYTE, 0, comm));
  REQUIRE(!outcome.error, comm, path, "cannot read the problem file: %s", strerror((int)outcome.error));
  REQUIRE(outcome.length <= LIMIT_FILE_BYTES, comm, path, "the file is larger than the limit of %d MiB for a problem",
          LIMIT_FILE_MIB);
  *length = outcome.length;
  if (rank != 0) *bytes = ArenaAllocate(arena, *length + 1, 1);
  PetscCallMPI(MPI_Bcast(*bytes, (int)*length, MPI_BYTE, 0, comm));
  return PETSC_SUCCESS;
}

/* A pipe or a device could block, or never end. */
static Outcome Measure(const char *path)
{
  struct stat status;
  if (stat(path, &status) != 0) return (Outcome){.error = (uint64_t)errno};
  return (Outcome){.error = S_ISREG(status.st_mode) ? 0 : EISDIR, .length = (uint64_t)status.st_size};
}

static Outcome ReadRegularFile(const char *path)
{
  const Outcome outcome = Measure(path);
  return outcome.error ? outcome : ReadFile(path, NULL);
}

/* Up to `room` bytes from the start of a regular file. */
static Outcome ReadStart(const char *path, char *bytes, size_t room)
{
  Outcome outcome = Measure(path);
  FILE *file = outcome.error ? NULL : fopen(path, "rb");
  if (file) outcome.length = fread(bytes, 1, room, file);
  if (!outcome.error && (!file || ferror(file))) outcome.error = (uint64_t)errno;
  if (file) (void)fclose(file);
  return outcome;
}

static PetscErrorCode RequireRead(MPI_Comm comm, const char *origin, const char *path, Outcome outcome)
{
  REQUIRE(!outcome.error, comm, origin, "cannot read %.800s: %s", path,
          outcome.error == EISDIR ? "it is not a regular file" : strerror((int)outcome.error));
  return PETSC_SUCCESS;
}

PetscErrorCode SourceStart(MPI_Comm comm, const char *origin, const char *path, char start[SOURCE_START_SIZE])
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  char bytes[SOURCE_START_SIZE] = "";
  Outcome outcome = rank == 0 ? ReadStart(path, bytes, sizeof bytes - 1) : (Outcome){0};
  PetscCallMPI(MPI_Bcast(&outcome, sizeof outcome, MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(bytes, sizeof bytes, MPI_BYTE, 0, comm));
  for (size_t i = 0; i < sizeof bytes; i++) {
    if (bytes[i]) *start++ = bytes[i];
  }
  *start = '\0';
  return RequireRead(comm, origin, path, outcome);
}

PetscErrorCode SourceFingerprint(MPI_Comm comm, Arena *arena, const char *origin, const char *path,
                                 const char **fingerprint)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  Outcome outcome = rank == 0 ? ReadRegularFile(path) : (Outcome){0};
  PetscCallMPI(MPI_Bcast(&outcome, sizeof outcome, MPI_BYTE, 0, comm));
  PetscCall(RequireRead(comm, origin, path, outcome));
  *fingerprint = ArenaFormat(arena, "%llu bytes with CRC-32 %08llx", (unsigned long long)outcome.length,
                             (unsigned long long)outcome.checksum);
  return PETSC_SUCCESS;
}

/* `narrow` has room for twice the length. */
static PetscErrorCode Narrow(MPI_Comm comm, const char *path, const char *bytes, char *narrow, size_t *length)
{
  const char *encoding = WideEncoding((const unsigned char *)bytes, *length);
  if (!encoding) {
    memcpy(narrow, bytes, *length);
    return PETSC_SUCCESS;
  }
  iconv_t converter = iconv_open("UTF-8", encoding);
  REQUIRE((intptr_t)converter != -1, comm, path, "this system cannot read %s; save the file as UTF-8", encoding);
  char *in = (char *)bytes, *out = narrow;
  size_t in_left = *length, out_left = 2 * *length;
  (void)iconv(converter, &in, &in_left, &out, &out_left);
  (void)iconv_close(converter);
  REQUIRE(in_left == 0, comm, path, "the file starts like %s text, but is not; save it as UTF-8", encoding);
  *length = (size_t)(out - narrow);
  return PETSC_SUCCESS;
}

PetscErrorCode SourceReadText(Arena *arena, const char *path, size_t limit, char **text, size_t *length)
{
  const size_t size = Measure(path).length;
  REQUIRE(size <= limit, PETSC_COMM_SELF, NULL, "%s is larger than the limit of %zu MiB", path, limit >> 20);
  char *bytes = *text = ArenaAllocate(arena, size + 1, 1);
  const Outcome outcome = ReadStart(path, bytes, size);
  PetscCall(RequireRead(PETSC_COMM_SELF, NULL, path, outcome));
  *length = outcome.length;
  if (WideEncoding((const unsigned char *)bytes, *length)) {
    *text = ArenaAllocate(arena, 2 * *length + 1, 1);
    PetscCall(Narrow(PETSC_COMM_SELF, path, bytes, *text, length));
  }
  if (*length > 0 && (*text)[*length - 1] == '\x1A') (*text)[--*length] = '\0';
  return PETSC_SUCCESS;
}

/* Characters that YAML forbids, or takes for a line end that an editor would not show. */
static bool IsUnprintable(const char *at)
{
  const bool control = at[0] == '\xC2' && (unsigned char)at[1] < 0xA0;
  return control || StartsWith(at, "\u2028") || StartsWith(at, "\u2029") || StartsWith(at, "\xEF\xBF\xBE") ||
         StartsWith(at, "\xEF\xBF\xBF");
}

/* If a value starts at `at` with a curly quote, the one that closes it on the same line; else NULL. Within straight
   quotes, or within a word, a curly quote is just a character. */
static const char *ClosingQuote(const char *line, const char *at)
{
  static const char *const pairs[][2] = {
      {"\u201C", "\u201D"}, {"\u201E", "\u201C"}, {"\u201D", "\u201D"}, {"\u2018", "\u2019"}};
  const char *closing = NULL;
  for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
    if (StartsWith(at, pairs[i][0])) closing = pairs[i][1];
  }
  if (!closing) return NULL;
  char last = '-';
  int straight = 0;
  for (const char *before = line; before < at; before++) {
    straight += *before == '"' || *before == '\'';
    if (*before != ' ' && *before != '\t') last = *before;
  }
  if (straight % 2 || !strchr(":[{,-", last)) return NULL;
  for (at++; *at && !strchr("\r\n\"", *at); at++) {
    if (StartsWith(at, closing)) return at;
  }
  return NULL;
}

/* Copies one line and its end, and moves both pointers past it. */
static void CopyLine(const char **from, char **to)
{
  const char *at = *from, *closing_quote = NULL;
  while (*at && *at != '\n' && *at != '\r') {
    const int length = Utf8Length(at);
    const bool closes = at == closing_quote, may_open = !closing_quote && at - *from < QUOTE_REACH;
    if (may_open && length == 3) closing_quote = ClosingQuote(*from, at);
    if (closes || (may_open && closing_quote)) {
      *(*to)++ = '"';
      if (closes) closing_quote = NULL;
    } else if (length == 0 || (length > 1 && IsUnprintable(at))) {
      *to = stpcpy(*to, UNKNOWN_CHARACTER);
    } else if (*at == '\t' || *at == '\f' || (length == 2 && StartsWith(at, "\u00A0"))) {
      *(*to)++ = ' ';
    } else if (length != 3 || !StartsWith(at, "\uFEFF")) {
      *to = (char *)memcpy(*to, at, (size_t)length) + length;
    }
    at += PetscMax(length, 1);
  }
  *(*to)++ = '\n';
  *from = at + (StartsWith(at, "\r\n") ? 2 : *at ? 1 : 0);
}

PetscErrorCode SourceDecode(MPI_Comm comm, Arena *arena, const char *path, const char *bytes, size_t length,
                            const char **text)
{
  char *narrow = ArenaAllocate(arena, 2 * length + 1, 1);
  PetscCall(Narrow(comm, path, bytes, narrow, &length));
  while (length > 0 && (narrow[length - 1] == '\0' || narrow[length - 1] == '\x1A')) narrow[--length] = '\0';
  REQUIRE(strlen(narrow) == length, comm, path, "this is not a text file; a problem is written in YAML");

  char *to = ArenaAllocate(arena, length + 1, strlen(UNKNOWN_CHARACTER));
  *text = to;
  int line = 1;
  for (const char *from = narrow; *from; line++) {
    const size_t indent = strspn(from, " \t");
    const bool has_content = !strchr("#\r\n", from[indent]);
    REQUIRE(!has_content || !memchr(from, '\t', indent), comm, ArenaFormat(arena, "%s:%d", path, line),
            "the line is indented with a tab; YAML needs spaces");
    CopyLine(&from, &to);
  }
  return PETSC_SUCCESS;
}
