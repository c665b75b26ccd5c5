#include "base/buffer.h"

#include <sys/mman.h>

#include <algorithm>

namespace DoD::internal
{
  Buffer::Buffer(const std::size_t size, const bool dense)
    : values(nullptr, Unmap{std::max<std::size_t>(size, 1) * sizeof(double)})
  {
    const std::size_t bytes = values.get_deleter().bytes;
    void             *pointer =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pointer == MAP_FAILED)
      throw std::bad_alloc();
    values.reset(static_cast<double *>(pointer));
#ifdef MADV_HUGEPAGE
    madvise(pointer, bytes, dense ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
#else
    (void)dense;
#endif
  }


  void
  Buffer::Unmap::operator()(double *pointer) const
  {
    munmap(pointer, bytes);
  }
} // namespace DoD::internal
