/* Preloaded, this makes a waiting rank of MPICH give up its core. MPICH has no setting for that, and with more ranks
   than cores each message would wait for the scheduler's next turn. It stands in for the poll of UCX, below MPICH. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT: for RTLD_NEXT */
#endif
#include <dlfcn.h>
#include <sched.h>

unsigned Poll(void *worker) __asm__("ucp_worker_progress");

unsigned Poll(void *worker)
{
  static union {
    void *address;
    unsigned (*call)(void *);
  } real;
  if (!real.address) real.address = dlsym(RTLD_NEXT, "ucp_worker_progress");
  const unsigned events = real.call(worker);
  if (events == 0) (void)sched_yield();
  return events;
}
