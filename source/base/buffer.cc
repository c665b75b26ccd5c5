#include "base/buffer.h"

#include <sys/mman.h>

#include <algorithm>

#ifdef __GLIBC__
#  include <malloc.h>
#endif

namespace DoD::internal
{
  Buffer::Buffer(const std::size_t size, [[maybe_unused]] const bool dense)
  {
    const std::size_t bytes = std::max<std::size_t>(size, 1) * sizeof(double);
    void             *pointer =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pointer == MAP_FAILED)
      throw std::bad_alloc();
    values = {static_cast<double *>(pointer), [bytes](double *first) { munmap(first, bytes); }};
#ifdef MADV_HUGEPAGE
    madvise(pointer, bytes, dense ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
#endif
  }


  void
  release_free_memory()
  {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
  }
} // namespace DoD::internal
