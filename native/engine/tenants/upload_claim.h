#pragma once

#include "engine/tenants/tenant.h"

namespace nearstore {

// Large values that wait in this node's pool on their way to a partition's owner. Only the owner
// knows what they add to the tenant's use, so here they may together be as large as its quota.
class UploadClaim {
 public:
  UploadClaim() = default;
  UploadClaim(const UploadClaim&) = delete;
  UploadClaim& operator=(const UploadClaim&) = delete;
  ~UploadClaim() { shrink_to(0); }

  // Throws a Refusal, and takes nothing, if the tenant has no room for that much.
  void grow_to(Tenant& tenant, int64_t size_bytes) {
    if (tenant_ != &tenant) shrink_to(0);
    tenant_ = &tenant;
    if (size_bytes <= size_bytes_) return;
    if (!tenant.upload_bytes_.try_take(size_bytes - size_bytes_)) {
      throw Refusal(Refusal::Cause::kOutOfSpace,
                    "tenant " + tenant.name() + " is at its quota of bytes: the values that it " +
                        "is sending are larger than " + format_bytes(tenant.upload_bytes_.limit()));
    }
    size_bytes_ = size_bytes;
  }
  void shrink_to(int64_t size_bytes) {
    if (size_bytes >= size_bytes_) return;
    tenant_->upload_bytes_.adjust(size_bytes - size_bytes_);
    size_bytes_ = size_bytes;
  }

 private:
  Tenant* tenant_ = nullptr;
  int64_t size_bytes_ = 0;
};

}  // namespace nearstore
