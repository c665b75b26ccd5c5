#include <dealii-dod/base/exceptions.h>

#include <boost/algorithm/string/trim.hpp>

#include <sstream>

namespace DoD
{
  std::string
  plain_message(const std::exception &exception)
  {
    const auto *base = dynamic_cast<const dealii::ExceptionBase *>(&exception);
    if (base == nullptr)
      return exception.what();
    std::ostringstream text;
    base->print_info(text);
    return boost::algorithm::trim_copy(text.str());
  }
} // namespace DoD
