/* Prints the page docs/keys.md. */
#include "program/command_line.h"

int main(void)
{
  CommandLinePrintKeyReference(stdout);
  return 0;
}
